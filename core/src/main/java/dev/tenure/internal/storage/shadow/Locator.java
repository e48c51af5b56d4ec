package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Finds a row's id, keys and dates by its primary key. Backups leave it out. Rows come with the dates that
 * they have today, also where they have yet to be given those of a row that they {@linkplain InheritedDates follow}.
 */
public final class Locator {
    /** The due date of a tombstone that has no key left, and stays only while something refers to it. */
    public static final long SPENT = Long.MAX_VALUE;

    /** A place in the order of due dates. */
    public record Due(long at, long rowId) {}

    private record Statements(String locator, String select, BoundRows.Template insert, BoundRows.Template update) {
        static Statements of(TenureTables tenureTables) {
            String locator = tenureTables.table(TenureTable.LOCATOR);

            BoundRows.Shape entries = tenureTables.rowsOf(TenureTable.LOCATOR, LocatorEntries.WRITTEN);
            return new Statements(
                    locator,
                    "select " + LocatorEntries.COLUMNS + " from ",
                    entries.insertInto(locator),
                    entries.update(tenureTables.dialect(), locator));
        }
    }

    private final StoredRows space;
    private final Sql sql;
    private final TenureTables tenureTables;
    private final Statements own;
    private final LocatorEntries entries;
    private final boolean asStored;

    Locator(StoredRows space, boolean asStored) {
        this.space = space;
        this.sql = space.sql();
        this.tenureTables = space.tenureTables();
        this.own = space.catalog().compiled(Statements.class, catalog -> Statements.of(space.tenureTables()));
        this.entries = new LocatorEntries(space);
        this.asStored = asStored;
    }

    /** The same locator, giving the dates that are stored with each row. */
    public Locator asStored() {
        return new Locator(space, true);
    }

    /** A key's hash, as the index of snapshots holds it. */
    public static String hash(int table, RowKey key) {
        ByteBuffer digest = ByteBuffer.wrap(LocatorKey.hash(table, key));
        return new UUID(digest.getLong(), digest.getLong()).toString();
    }

    public List<TrackedRow> byIds(Collection<Long> ids, RowLockMode lock) {
        List<TrackedRow> rows = new ArrayList<>();
        if (!ids.isEmpty()) {
            byIdsLater(
                    ids.size() == 1 ? ids : ids.stream().sorted().distinct().toList(),
                    " order by row_id" + lock.clause(),
                    rows::add);
            sql.flush();
        }
        return current(rows);
    }

    /** The same as part of the next round trip. */
    void byIdsLater(Collection<Long> ids, String ending, Consumer<TrackedRow> visitor) {
        for (List<Long> chunk : Sql.chunks(ids, Sql.LARGE_CHUNK)) {
            sql.later(
                    own.select + own.locator + " where row_id = any(" + tenureTables.array("bigint") + ")" + ending,
                    chunk.size(),
                    row -> visitor.accept(entries.read(row, 1)),
                    Sql.ids(chunk));
        }
    }

    /** Locks rows of one table in the order of their keys, as {@link RowLookup} does. H2, which has no such lookup, goes by their ids. */
    void lockLater(List<TrackedRow> rows, RowLockMode lock, Consumer<TrackedRow> visitor) {
        List<TrackedRow> sorted = TrackedRow.sorted(rows);
        if (sorted.size() > Sql.LARGE_CHUNK && tenureTables.dialect().pipelines()) {
            sorted.sort(Comparator.comparing(row -> LocatorKey.of(row.table(), row.key()), Arrays::compareUnsigned));
        }
        byIdsLater(
                TrackedRow.ids(sorted),
                (tenureTables.dialect().pipelines() ? " order by row_key, row_id" : " order by row_id") + lock.clause(),
                visitor);
    }

    /** The live rows and tombstones that have these keys. */
    public List<TrackedRow> byKeys(PolicedTable table, Collection<RowKey> keys) {
        List<TrackedRow> rows = new ArrayList<>();
        byKeysLater(table, keys, rows::add);
        sql.flush();
        return current(rows);
    }

    /** The same as they are stored, as part of the next round trip. */
    public void byKeysLater(PolicedTable table, Collection<RowKey> keys, Consumer<TrackedRow> visitor) {
        byKeysLater(table, keys, own.locator + " l on row_key = wanted", visitor);
    }

    /** Only the live rows. For a lock the database must have lateral joins, which also keep the plan on the index. */
    void liveLater(PolicedTable table, Collection<RowKey> keys, RowLockMode lock, Consumer<TrackedRow> visitor) {
        byKeysLater(
                table,
                keys,
                lock == RowLockMode.NONE
                        ? own.locator + " l on row_key = wanted and live"
                        : "lateral (" + own.select + own.locator + " where row_key = wanted and live" + lock.clause()
                                + ") l on true",
                visitor);
    }

    private void byKeysLater(PolicedTable table, Collection<RowKey> keys, String joined, Consumer<TrackedRow> visitor) {
        for (List<RowKey> chunk : Sql.chunks(new LinkedHashSet<>(keys), Sql.LARGE_CHUNK)) {
            byte[][] wanted = new byte[chunk.size()][];
            Arrays.setAll(wanted, i -> LocatorKey.of(table.id(), chunk.get(i)));
            Arrays.sort(wanted, Arrays::compareUnsigned);
            sql.later(
                    own.select + "unnest("
                            + tenureTables.array(tenureTables.dialect().bytesType()) + ") k(wanted) join " + joined,
                    wanted.length,
                    row -> visitor.accept(entries.read(row, 1)),
                    (Object) wanted);
        }
    }

    public Map<RowKey, TrackedRow> live(PolicedTable table, Collection<RowKey> keys) {
        return byKeys(table, keys).stream()
                .filter(TrackedRow::live)
                .collect(Collectors.toMap(TrackedRow::key, row -> row));
    }

    /** The next rows of a table in the order of their ids. */
    public List<TrackedRow> page(PolicedTable table, long afterId) {
        return select("row_id > ? and table_id = ? order by row_id limit " + Sql.CHUNK, afterId, table.id());
    }

    /** The next rows of all tables. */
    public List<TrackedRow> page(long afterId, int count) {
        return select("row_id > ? order by row_id limit " + count, afterId);
    }

    /** Visits all rows of a table, a page at a time. */
    public void eachPage(PolicedTable table, Consumer<List<TrackedRow>> visitor) {
        for (List<TrackedRow> page = page(table, 0);
                !page.isEmpty();
                page = page(table, page.get(page.size() - 1).id())) {
            visitor.accept(page);
        }
    }

    /** The rows that were tracked last. */
    public List<TrackedRow> newest(int count) {
        return select("row_id > 0 order by row_id desc limit " + count);
    }

    /** The next rows that have something due. */
    public List<Due> due(Instant asOf, Due after) {
        String coarse = tenureTables.dialect().coarseRowId();
        return sql.list(
                "select due_at, row_id from " + own.locator + " where due_at between ? and ? and (due_at, " + coarse
                        + ") >= (?, " + coarse.replace("row_id", "cast(? as bigint)")
                        + ") and (due_at, row_id) > (?, ?)" + " order by due_at, "
                        + (coarse.equals("row_id") ? "" : coarse + ", ") + "row_id limit " + Sql.CHUNK,
                row -> new Due(row.getLong(1), row.getLong(2)),
                after.at,
                asOf.toEpochMilli(),
                after.at,
                after.rowId,
                after.at,
                after.rowId);
    }

    public long countDue(Instant asOf) {
        return sql.number(
                "select count(*) from " + own.locator + " where due_at <= ?",
                (asOf.isAfter(Schedule.NEVER) ? Schedule.NEVER : asOf).toEpochMilli());
    }

    /** Writes rows with their due dates. Those that are in the locator already are also given as they are stored there. */
    public void write(Collection<TrackedRow> before, Collection<TrackedRow> after) {
        Set<Long> known = new HashSet<>(TrackedRow.ids(before));
        List<TrackedRow> deleted = new ArrayList<>();
        List<TrackedRow> changed = new ArrayList<>();
        List<TrackedRow> added = new ArrayList<>();
        for (TrackedRow row : TrackedRow.sorted(after)) {
            (!known.contains(row.id()) ? added : row.live() ? changed : deleted).add(row);
        }
        PurgeDates dates = space.dates();
        BiConsumer<TrackedRow, BoundRows> entry = (row, bound) -> entries.write(row, dates.indexed(row), bound);
        // A key that is used again must be given up by its old row first.
        own.update.write(sql, own.locator, deleted, entry);
        own.update.write(sql, own.locator, changed, entry);
        own.insert.write(sql, own.locator, added, entry);
        space.links().write(before, after);
    }

    /**
     * Writes the next entries of the first version anew, and returns how many those were. Their dates stay as they are indexed.
     */
    public int upgrade() {
        Map<Long, Long> due = new HashMap<>();
        List<TrackedRow> rows = sql.list(
                "select " + LocatorEntries.COLUMNS + ", due_at from " + own.locator
                        + " where row_key is null order by row_key limit " + 10 * Sql.CHUNK + RowLockMode.WAIT.clause(),
                row -> {
                    due.put(row.getLong(1), row.getObject(LocatorEntries.COLUMN_COUNT + 1, Long.class));
                    return entries.read(row, 1);
                });
        own.update.write(sql, own.locator, rows, (row, bound) -> entries.write(row, due.get(row.id()), bound));
        space.links().removeFirstOf(rows);
        return rows.size();
    }

    /** Removes rows and the links from them. */
    void remove(Collection<TrackedRow> rows) {
        Sql.chunks(TrackedRow.ids(rows))
                .forEach(chunk -> sql.update(
                        "delete from " + own.locator + " where row_id = any(" + tenureTables.array("bigint") + ")",
                        Sql.ids(chunk)));
        space.links().remove(rows);
    }

    private List<TrackedRow> select(String where, Object... values) {
        return current(sql.list(own.select + own.locator + " where " + where, row -> entries.read(row, 1), values));
    }

    private List<TrackedRow> current(List<TrackedRow> rows) {
        if (asStored || rows.isEmpty()) {
            return rows;
        }
        RowGraph graph = space.graph();
        graph.remember(rows);
        return new ArrayList<>(graph.rows(TrackedRow.ids(rows)).values());
    }
}
