package dev.tenure.internal.verify;

import dev.tenure.TenureException;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Finding;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Statistics;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Lock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Compares whole tables with their shadows, a chunk at a time, and settles what differs if it is asked to. */
public final class Reconciler {

    private final Workspaces spaces;
    private final Patience patience = new Patience();
    private long rows;

    public Reconciler(Workspaces spaces) {
        this.spaces = spaces;
    }

    /** How many live rows have been looked at. */
    public long rows() {
        return rows;
    }

    /**
     * Compares without locks, and takes only the rows that seem to differ a second time, in the given mode.
     *
     * @return the rows that differed then, each once
     */
    public List<Finding> compare(List<PolicedTable> tables, Mode mode) {
        Map<List<Object>, Finding> found = new LinkedHashMap<>();
        scan(tables, notes -> {
            List<Finding> suspects = settle(notes, Mode.GLANCE);
            List<Finding> confirmed = new ArrayList<>(mode == Mode.GLANCE ? suspects : List.of());
            patience.each(
                    mode == Mode.GLANCE ? List.of() : suspects,
                    some -> {
                        ChangedRows again = new ChangedRows();
                        some.forEach(finding -> finding.noteIn(again));
                        confirmed.addAll(settle(again, mode));
                    },
                    Reconciler::giveUp);
            confirmed.forEach(f -> found.putIfAbsent(List.of(f.table().id(), f.rowId(), f.lookup()), f));
        });
        return List.copyOf(found.values());
    }

    /** Settles every row. Rows that are settled already are not written, so it can stop and start again. */
    public void backfill(List<PolicedTable> tables) {
        Map<Integer, Statistics> statistics = new HashMap<>();
        pages(
                tables,
                (table, keys) -> {
                    patience.each(keys, some -> settle(notes(table, some), Mode.REPAIR), Reconciler::giveUp);
                    statistics
                            .computeIfAbsent(table.id(), id -> new Statistics(table))
                            .added(keys.size(), spaces);
                },
                ids -> patience.each(
                        ids, some -> settle(new ChangedRows().tracked(some), Mode.REPAIR), Reconciler::giveUp));
    }

    private void scan(List<PolicedTable> tables, Consumer<ChangedRows> visitor) {
        pages(
                tables,
                (table, keys) -> visitor.accept(notes(table, keys)),
                ids -> visitor.accept(new ChangedRows().tracked(ids)));
    }

    /** First the live rows; then the tracked rows that those did not lead to. */
    private void pages(
            List<PolicedTable> tables, BiConsumer<PolicedTable, List<RowKey>> live, Consumer<List<Long>> tracked) {
        for (PolicedTable table : tables) {
            for (List<RowKey> page = page(table, RowKey.NONE);
                    !page.isEmpty();
                    page = page(table, page.get(page.size() - 1))) {
                rows += page.size();
                live.accept(table, page);
                advance("Checking " + table.name(), page.size(), table.name());
            }
        }
        for (PolicedTable table : tables) {
            for (List<TrackedRow> page = tracked(table, 0);
                    !page.isEmpty();
                    page = tracked(table, page.get(page.size() - 1).id())) {
                List<TrackedRow> all = page;
                Set<RowKey> exist = table.keyless()
                        ? Set.of()
                        : spaces.run(space -> space.liveRows()
                                .keys(
                                        table,
                                        table.key(),
                                        all.stream()
                                                .filter(TrackedRow::live)
                                                .map(TrackedRow::key)
                                                .toList(),
                                        Lock.NONE));
                tracked.accept(TrackedRow.ids(all.stream()
                        .filter(row -> !row.live() || !exist.contains(row.key()))
                        .toList()));
            }
        }
    }

    private void advance(String stage, int done, TableName table) {
        spaces.progress()
                .advance(
                        stage,
                        done,
                        () -> spaces.run(space -> space.sql()
                                .number("select count(*) from "
                                        + space.home().dialect().quote(table))));
    }

    private List<RowKey> page(PolicedTable table, RowKey after) {
        return spaces.run(space -> space.liveRows().page(table, after));
    }

    private List<TrackedRow> tracked(PolicedTable table, long after) {
        return spaces.run(space -> space.locator().page(table, after));
    }

    private static ChangedRows notes(PolicedTable table, List<RowKey> keys) {
        ChangedRows notes = new ChangedRows();
        keys.forEach(key -> notes.rows(table.name(), table.lookup(), key));
        return notes;
    }

    private List<Finding> settle(ChangedRows notes, Mode mode) {
        return notes.isEmpty() ? List.of() : spaces.run(space -> new Settler(space).settle(notes, mode));
    }

    private static void giveUp(Object row, TenureException failure) {
        throw failure;
    }
}
