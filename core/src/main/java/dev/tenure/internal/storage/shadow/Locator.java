package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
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
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds a row's id, keys and dates by its primary key, and the rows that point to it. Backups leave it out. Rows come with the dates that
 * they have today, also where they have yet to be given those of a row that they {@linkplain InheritedDates follow}.
 */
public final class Locator {
    /** The due date of a tombstone that has no key left, and stays only while something refers to it. */
    public static final long SPENT = Long.MAX_VALUE;

    /** In the table of links, the parent of each row that awaits its followers. No row has this id. */
    private static final long AWAITING = 0;

    /** A place in the order of due dates. */
    public record Due(long at, long rowId) {}

    private record Statements(
            String locator,
            String link,
            String select,
            BoundRows.Template insert,
            BoundRows.Template update,
            BoundRows.Template insertLinks) {
        static Statements of(TenureTables tenureTables) {
            String locator = tenureTables.table(TenureTable.LOCATOR);
            String link = tenureTables.table(TenureTable.LINK);
            BoundRows.Type id = BoundRows.Type.BIGINT;
            BoundRows.Shape entries = new BoundRows.Shape(
                    tenureTables.dialect(),
                    LocatorEntries.WRITTEN,
                    id,
                    BoundRows.Type.INTEGER,
                    BoundRows.Type.BYTES,
                    id,
                    BoundRows.Type.BYTES,
                    BoundRows.Type.BOOLEAN,
                    id);
            return new Statements(
                    locator,
                    link,
                    "select " + LocatorEntries.COLUMNS + " from ",
                    entries.insertInto(locator),
                    entries.update(tenureTables.dialect(), locator),
                    new BoundRows.Shape(tenureTables.dialect(), "parent_id, reference_id, child_id", id, id, id)
                            .insertInto(link));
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

    /** The ids of the next rows that {@linkplain TrackedRow#awaitsFollowers await their followers}. */
    public List<Long> awaitingFollowers(long afterId) {
        return sql.longs(
                "select child_id from " + own.link + " where parent_id = " + AWAITING
                        + " and reference_id = 0 and child_id > ? order by child_id limit " + Sql.CHUNK,
                afterId);
    }

    /** A query for every link, as {@code parent_id} and {@code child_id}. */
    public String links() {
        return "(select parent_id, row_id as child_id from " + own.locator
                + " where parent_id is not null union all select parent_id, child_id from " + own.link
                + " where parent_id > 0)";
    }

    /** A condition: that no row points to the row with an id. */
    public String isChildless(String id) {
        return Stream.of(own.locator, own.link)
                .map(table -> "not exists (select 1 from " + table + " k where k.parent_id = " + id + ")")
                .collect(Collectors.joining(" and "));
    }

    /** The rows that point to these by a reference, as they are stored. */
    public List<TrackedRow> children(Collection<Long> parents, Reference reference) {
        return children(parents, reference, null);
    }

    /** The same, and if there is a visitor, their shadows too. */
    List<TrackedRow> children(Collection<Long> parents, Reference reference, @Nullable Consumer<Shadow> shadows) {
        List<TrackedRow> children = new ArrayList<>();
        Sql.chunks(new HashSet<>(parents)).forEach(chunk -> {
            Set<Long> wanted = Set.copyOf(chunk);
            queryChildren(
                    chunk,
                    reference,
                    shadows != null,
                    (shadows == null ? "" : "s.layout, s.segments, ") + "l."
                            + LocatorEntries.COLUMNS.replace(", ", ", l."),
                    row -> {
                        int first = shadows == null ? 1 : 3;
                        TrackedRow child = entries.read(row, first);
                        Long parent = child.links().get(reference.id());
                        // A row whose first link is another reference to the same parent is found by both queries.
                        if (parent != null
                                && wanted.contains(parent)
                                && (child.links().key(0) == reference.id())
                                        == row.getBoolean(first + LocatorEntries.COLUMN_COUNT)) {
                            children.add(child);
                            byte[] shadow = shadows == null ? null : row.getBytes(2);
                            if (shadows != null && shadow != null) {
                                shadows.accept(Shadow.decode(child.id(), row.getInt(1), shadow));
                            }
                        }
                    });
        });
        sql.flush();
        return children;
    }

    /** The ids of the rows that point to these by a reference, and perhaps of others of their table that point to them. */
    public Set<Long> childIds(Collection<Long> parents, Reference reference) {
        Set<Long> ids = new TreeSet<>();
        Sql.chunks(parents)
                .forEach(chunk -> queryChildren(chunk, reference, false, "l.row_id", row -> ids.add(row.getLong(1))));
        sql.flush();
        return ids;
    }

    private void queryChildren(
            List<Long> parents, Reference reference, boolean shadows, String columns, Sql.RowVisitor visitor) {
        PolicedTable child = space.catalog().table(reference.link().child());
        String shadow = shadows
                ? " left join " + tenureTables.dialect().quote(child.shadow()) + " s on s.row_id = l.row_id and l.live"
                : "";
        String wanted = " from unnest(" + tenureTables.array("bigint") + ") p(id) join ";
        sql.later(
                "select " + columns + ", true" + wanted + own.locator + " l on l.parent_id = p.id" + shadow
                        + " where l.table_id = " + child.id() + " union all select " + columns
                        + ", false" + wanted + own.link + " k on k.parent_id = p.id and reference_id = "
                        + reference.id() + " join " + own.locator + " l on l.row_id = k.child_id" + shadow,
                parents.size(),
                visitor,
                new Object[] {Sql.ids(parents), Sql.ids(parents)});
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
        Set<List<Long>> had = linkRows(before);
        Set<List<Long>> has = linkRows(after);
        if (!had.equals(has)) {
            delete(had.stream().filter(link -> !has.contains(link)).toList());
            own.insertLinks.write(
                    sql,
                    own.link,
                    has.stream().filter(link -> !had.contains(link)).toList(),
                    (link, bound) -> link.forEach(bound::add));
        }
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
        delete(rows.stream()
                .filter(row -> !row.links().isEmpty())
                .map(row -> List.of(row.links().value(0), (long) row.links().key(0), row.id()))
                .toList());
        return rows.size();
    }

    /** Removes rows and the links from them. */
    void remove(Collection<TrackedRow> rows) {
        Sql.chunks(TrackedRow.ids(rows))
                .forEach(chunk -> sql.update(
                        "delete from " + own.locator + " where row_id = any(" + tenureTables.array("bigint") + ")",
                        Sql.ids(chunk)));
        unlink(rows);
    }

    /** Removes what the table of links has of these rows. */
    public void unlink(Collection<TrackedRow> rows) {
        delete(linkRows(rows));
    }

    private void delete(Collection<List<Long>> links) {
        sql.batch(
                "delete from " + own.link + " where parent_id = ? and reference_id = ? and child_id = ?",
                links.stream().map(List::<Object>copyOf).toList());
    }

    private static Set<List<Long>> linkRows(Collection<TrackedRow> rows) {
        Set<List<Long>> links = new LinkedHashSet<>();
        for (TrackedRow row : rows) {
            for (int i = 1; i < row.links().size(); i++) {
                links.add(List.of(row.links().value(i), (long) row.links().key(i), row.id()));
            }
            if (row.awaitsFollowers()) {
                links.add(List.of(AWAITING, 0L, row.id()));
            }
        }
        return links;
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
