package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.TwoThreads;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * Compares all rows with their shadows in a transaction that sees one moment. It goes through the locator, which is the cheapest order, on
 * two threads. Since nothing changes meanwhile, a count tells whether a table has rows that the locator lacks.
 */
public final class BackupComparison {

    private final Workspace space;
    private long rows;

    /** The workspace's connection must be Tenure's own. */
    public BackupComparison(Workspace space) {
        this.space = space;
    }

    /** How many live rows there are. */
    public long rows() {
        return rows;
    }

    /** Returns the rows that differ, each once. */
    public List<RowDifference> run() {
        Map<List<Object>, RowDifference> found = Collections.synchronizedMap(new LinkedHashMap<>());
        Consumer<RowDifference> note =
                finding -> found.putIfAbsent(List.of(finding.table().id(), finding.rowId(), finding.lookup()), finding);
        Map<Integer, Long> tracked = new HashMap<>();
        AtomicLong last = new AtomicLong();
        int size = space.catalog().tables().stream()
                .mapToInt(space.shadows()::pageSize)
                .min()
                .orElse(Sql.CHUNK);
        TwoThreads.run(
                space.sql(),
                () -> Optional.of(space.locator().asStored().page(last.get(), size))
                        .filter(page -> !page.isEmpty())
                        .map(page -> {
                            last.set(page.get(page.size() - 1).id());
                            page.forEach(row -> tracked.merge(row.table(), row.live() ? 1L : 0L, Long::sum));
                            space.progress()
                                    .advance(
                                            "Checking rows",
                                            page.size(),
                                            () -> count(space.tenureTables().name(TenureTable.LOCATOR)));
                            List<TrackedRow> keyed = page.stream()
                                    .filter(row -> !space.table(row).keyless())
                                    .toList();
                            return () -> new Settler(space)
                                    .settle(ChangedRows.ofEntries(keyed), SettleMode.GLANCE)
                                    .forEach(note);
                        }));
        List<PolicedTable> others = new ArrayList<>();
        for (PolicedTable table : space.catalog().tables()) {
            long live = count(table.name());
            if (table.keyless()
                    || live != tracked.getOrDefault(table.id(), 0L)
                    || found.values().stream()
                            .anyMatch(finding -> finding.table().id() == table.id() && !finding.live())) {
                others.add(table);
            } else {
                rows += live;
            }
        }
        space.liveRows()
                .checkVisible(space.catalog().tables().stream()
                        .map(PolicedTable::name)
                        .toList());
        TableComparison reconciler = new TableComparison(Workspaces.within(space));
        reconciler.compare(others, SettleMode.GLANCE).forEach(note);
        rows += reconciler.rows();
        return List.copyOf(found.values());
    }

    private long count(TableName table) {
        return space.sql()
                .number("select count(*) from " + space.tenureTables().dialect().quote(table));
    }
}
