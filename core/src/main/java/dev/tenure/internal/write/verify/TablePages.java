package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Lists the rows of whole tables, a page at a time: first the live rows, and then the tracked rows that those do not lead to. */
final class TablePages {
    /** Each such list of ids takes one pass over the table. */
    private static final int IDS_AT_ONCE = 200_000;

    private final Workspaces spaces;
    private long rows;

    TablePages(Workspaces spaces) {
        this.spaces = spaces;
    }

    /** How many live rows have been listed. */
    long rows() {
        return rows;
    }

    /** Gives the next lookup keys each time, and none at the end. */
    Supplier<List<RowKey>> live(PolicedTable table) {
        AtomicReference<RowKey> last = new AtomicReference<>(RowKey.NONE);
        AtomicInteger size = new AtomicInteger();
        return () -> {
            List<RowKey> page = spaces.run(space -> {
                List<RowKey> keys = space.liveRows()
                        .page(table, Objects.requireNonNull(last.get()), Math.max(Sql.CHUNK, size.get()));
                // The first page shows how long the rows are.
                if (size.get() == 0 && keys.size() == Sql.CHUNK && !table.keyless()) {
                    size.set(
                            space.liveRows().read(table, table.key(), keys, RowLockMode.NONE).values().stream()
                                            .allMatch(row -> row.characters() <= Sql.SHORT_ROW_BYTES)
                                    ? Sql.LARGE_CHUNK
                                    : Sql.CHUNK);
                }
                return keys;
            });
            if (!page.isEmpty()) {
                last.set(page.get(page.size() - 1));
                rows += page.size();
                spaces.progress()
                        .advance(
                                "Checking " + table.name(),
                                page.size(),
                                () -> spaces.run(space -> space.sql()
                                        .number("select count(*) from "
                                                + space.tenureTables().dialect().quote(table.name()))));
            }
            return page;
        };
    }

    /** Visits the ids of the tombstones, and of the tracked rows whose live row is gone. In a table without a key, those of all rows. */
    void others(PolicedTable table, Consumer<List<Long>> visitor) {
        Optional<String> key = spaces.run(space -> table.keyless()
                ? Optional.empty()
                : space.tenureTables().dialect().locatorKey(table.id(), table.columns(table.key()), true));
        for (long after = 0; after >= 0; ) {
            long from = after;
            List<Long> ids = new ArrayList<>();
            after = spaces.run(space -> key.isPresent()
                    ? inTheDatabase(space, table, key.get(), from, ids)
                    : byLookingUp(space, table, from, ids));
            Sql.chunks(ids).forEach(visitor);
        }
    }

    /** Returns the id after which to go on, or -1 at the end. A row that is listed needlessly only costs its comparison. */
    private static long inTheDatabase(
            TenureTransaction tx, PolicedTable table, String key, long after, List<Long> ids) {
        String tracked = "select row_id from " + tx.tenureTables().table(TenureTable.LOCATOR) + " l where table_id = "
                + table.id() + " and row_id > " + after + " and live";
        tx.liveRows()
                .reading(
                        List.of(table),
                        table.columns(table.key()),
                        () -> ids.addAll(tx.sql()
                                .longs("select row_id from (" + tracked + " is null union all " + tracked
                                        + " and not exists (select from "
                                        + tx.tenureTables().dialect().quote(table.name()) + " r where " + key
                                        + " = l.row_key) offset 0) o order by 1 limit " + IDS_AT_ONCE)));
        return ids.size() < IDS_AT_ONCE ? -1 : ids.get(ids.size() - 1);
    }

    private static long byLookingUp(StoredRows storedRows, PolicedTable table, long after, List<Long> ids) {
        List<TrackedRow> page = storedRows.locator().asStored().page(table, after);
        Set<RowKey> exist = table.keyless()
                ? Set.of()
                : storedRows
                        .liveRows()
                        .keys(
                                table,
                                table.key(),
                                page.stream()
                                        .filter(TrackedRow::live)
                                        .map(TrackedRow::key)
                                        .toList(),
                                RowLockMode.NONE);
        page.stream().filter(row -> !row.live() || !exist.contains(row.key())).forEach(row -> ids.add(row.id()));
        return page.isEmpty() ? -1 : page.get(page.size() - 1).id();
    }
}
