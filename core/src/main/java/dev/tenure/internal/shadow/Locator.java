package dev.tenure.internal.shadow;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.crypto.Digests;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.schedule.RowClock;
import dev.tenure.internal.schedule.Schedule;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.nio.ByteBuffer;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Finds a row's id, keys and dates by its primary key, and the rows that point to it. Backups leave it out. */
public final class Locator {

    /** The due date of a tombstone that has no key left, and stays only while something refers to it. */
    public static final long SPENT = Long.MAX_VALUE;

    private static final int FORMAT = 1;
    private static final String SELECT = "select row_id, table_id, state from ";

    /** A place in the order of due dates. */
    public record Due(long at, long rowId) {}

    private final Sql sql;
    private final Home home;
    private final String locator;
    private final String link;

    Locator(Sql sql, Home home) {
        this.sql = sql;
        this.home = home;
        this.locator = home.table(OwnTable.LOCATOR);
        this.link = home.table(OwnTable.LINK);
    }

    /** A key's hash, as the index holds it. */
    public static String hash(int table, RowKey key) {
        List<String> texts = new ArrayList<>(key.parts());
        texts.add(0, Integer.toString(table));
        ByteBuffer digest = ByteBuffer.wrap(Digests.bytesOf(texts));
        return new UUID(digest.getLong(), digest.getLong()).toString();
    }

    /** Rows are locked in the order of their ids. */
    public List<TrackedRow> byIds(Collection<Long> ids, Lock lock) {
        List<TrackedRow> rows = new ArrayList<>();
        if (!ids.isEmpty()) {
            byIdsLater(ids, lock, rows::add);
            sql.flush();
        }
        return rows;
    }

    /** The same as part of the next round trip. */
    void byIdsLater(Collection<Long> ids, Lock lock, Consumer<TrackedRow> visitor) {
        for (List<Long> chunk : Sql.chunks(new TreeSet<>(ids))) {
            sql.later(
                    SELECT + locator + " where row_id = any(" + home.array("bigint") + ") order by row_id"
                            + lock.clause(),
                    chunk.size(),
                    row -> visitor.accept(decode(row)),
                    Sql.ids(chunk));
        }
    }

    /** The live rows and tombstones that have these keys. */
    public List<TrackedRow> byKeys(PolicedTable table, Collection<RowKey> keys) {
        List<TrackedRow> rows = new ArrayList<>();
        byKeysLater(table, keys, rows::add, null);
        sql.flush();
        return rows;
    }

    /** The same as part of the next round trip. Given a visitor for their shadows, it locks the rows, and then reads those. */
    public void byKeysLater(
            PolicedTable table,
            Collection<RowKey> keys,
            Consumer<TrackedRow> visitor,
            @Nullable Consumer<Shadow> shadows) {
        String source = unnest("uuid") + " h(hash) join " + locator + " l on key_hash = hash";
        for (List<RowKey> chunk : Sql.chunks(new LinkedHashSet<>(keys))) {
            String[] hashes = new String[chunk.size()];
            Arrays.setAll(hashes, i -> hash(table.id(), chunk.get(i)));
            sql.later(
                    SELECT + source + (shadows == null ? "" : " order by row_id for update of l"),
                    hashes.length,
                    row -> visitor.accept(decode(row)),
                    (Object) hashes);
            if (shadows != null) {
                sql.later(
                        "select row_id, layout, segments from " + source + " join "
                                + home.dialect().quote(table.shadow()) + " using (row_id) where live",
                        hashes.length,
                        row -> shadows.accept(Shadows.decode(row)),
                        (Object) hashes);
            }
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
        return sql.list(
                "select due_at, row_id from " + locator + " where due_at between ? and ? and (due_at, row_id) > (?, ?)"
                        + " order by due_at, row_id limit " + Sql.CHUNK,
                row -> new Due(row.getLong(1), row.getLong(2)),
                after.at,
                asOf.toEpochMilli(),
                after.at,
                after.rowId);
    }

    public long countDue(Instant asOf) {
        return sql.number(
                "select count(*) from " + locator + " where due_at <= ?",
                (asOf.isAfter(Schedule.NEVER) ? Schedule.NEVER : asOf).toEpochMilli());
    }

    /** The ids of the rows that point to each of these by a reference. */
    public Map<Long, List<Long>> children(Collection<Long> parents, Reference reference) {
        Map<Long, List<Long>> children = new HashMap<>();
        for (List<Long> chunk : Sql.chunks(new HashSet<>(parents))) {
            sql.each(
                    "select parent_id, child_id from " + unnest("bigint") + " p(id) join " + link
                            + " on parent_id = id and reference_id = ?",
                    row -> children.computeIfAbsent(row.getLong(1), p -> new ArrayList<>())
                            .add(row.getLong(2)),
                    Sql.ids(chunk),
                    reference.id());
        }
        return children;
    }

    /** Writes rows with their due dates, and brings their links from the state before to the new one. */
    public void write(Collection<TrackedRow> before, Collection<TrackedRow> after, Dates dates) {
        if (after.isEmpty() && before.isEmpty()) {
            return;
        }
        String query = "select * from "
                + unnest(
                        "bigint",
                        "integer",
                        "uuid",
                        "boolean",
                        "bigint",
                        home.dialect().bytesType());
        String upsert = home.dialect()
                .upsert(locator, List.of("row_id", "table_id", "key_hash", "live", "due_at", "state"), query);
        Set<Long> known = new HashSet<>(TrackedRow.ids(before));
        List<TrackedRow> sorted = TrackedRow.sorted(after);
        // A key that is used again must be given up by its old row first.
        write(upsert, sorted.stream().filter(row -> !row.live()).toList(), dates);
        write(
                upsert,
                sorted.stream()
                        .filter(row -> row.live() && known.contains(row.id()))
                        .toList(),
                dates);
        write(
                "insert into " + locator + " " + query,
                sorted.stream()
                        .filter(row -> row.live() && !known.contains(row.id()))
                        .toList(),
                dates);
        Set<List<Long>> had = links(before);
        Set<List<Long>> has = links(after);
        delete(had.stream().filter(l -> !has.contains(l)).toList());
        for (List<List<Long>> chunk :
                Sql.chunks(has.stream().filter(l -> !had.contains(l)).toList())) {
            sql.later(
                    "insert into " + link + " select * from " + unnest("bigint", "bigint", "bigint"),
                    IntStream.range(0, 3)
                            .mapToObj(i ->
                                    Sql.ids(chunk.stream().map(l -> l.get(i)).toList()))
                            .toArray());
        }
    }

    private void write(String statement, List<TrackedRow> rows, Dates dates) {
        for (List<TrackedRow> chunk : Sql.chunks(rows)) {
            int size = chunk.size();
            Object[][] columns = {
                new Long[size], new Integer[size], new String[size], new Boolean[size], new Long[size], new byte[size][]
            };
            for (int i = 0; i < size; i++) {
                TrackedRow row = chunk.get(i);
                columns[0][i] = row.id();
                columns[1][i] = row.table();
                columns[2][i] = hash(row.table(), row.key());
                // NULL for a tombstone, so that the unique index allows any number of them for one key.
                columns[3][i] = row.live() ? Boolean.TRUE : null;
                columns[4][i] = dates.indexed(row);
                columns[5][i] = encode(row);
            }
            sql.later(statement, (Object[]) columns);
        }
    }

    /** Removes rows and the links from them. */
    void remove(Collection<TrackedRow> rows) {
        Sql.chunks(TrackedRow.ids(rows))
                .forEach(chunk -> sql.update(
                        "delete from " + locator + " where row_id = any(" + home.array("bigint") + ")",
                        Sql.ids(chunk)));
        unlink(rows);
    }

    /** Removes the links from these rows. */
    public void unlink(Collection<TrackedRow> rows) {
        delete(links(rows));
    }

    private void delete(Collection<List<Long>> links) {
        sql.batch(
                "delete from " + link + " where parent_id = ? and reference_id = ? and child_id = ?",
                links.stream().map(List::<Object>copyOf).toList());
    }

    private String unnest(String... types) {
        return Arrays.stream(types).map(home::array).collect(Collectors.joining(", ", "unnest(", ")"));
    }

    private static Set<List<Long>> links(Collection<TrackedRow> rows) {
        Set<List<Long>> links = new LinkedHashSet<>();
        rows.forEach(row ->
                row.links().forEach((reference, parent) -> links.add(List.of(parent, (long) reference, row.id()))));
        return links;
    }

    private List<TrackedRow> select(String where, Object... values) {
        return sql.list(SELECT + locator + " where " + where, Locator::decode, values);
    }

    private static byte[] encode(TrackedRow row) {
        Encoder out = new Encoder().number(FORMAT).number(row.layout()).flag(row.live());
        return out.each(row.key().parts(), out::text)
                .links(row.links())
                .each(row.clocks().entrySet(), entry -> {
                    RowClock clock = entry.getValue();
                    out.text(entry.getKey())
                            .instant(clock.anchor())
                            .flag(clock.matches())
                            .flag(clock.spent())
                            .instant(clock.seenAnchor())
                            .text(clock.seenInputs());
                })
                .each(
                        row.segments().entrySet(),
                        entry -> out.number(entry.getKey()).state(entry.getValue()))
                .toBytes();
    }

    private static TrackedRow decode(ResultSet row) throws SQLException {
        Decoder in = new Decoder(row.getBytes(3));
        if (in.integer() != FORMAT) {
            throw new TenureException("The locator was written by a newer Tenure. Upgrade this one.");
        }
        int layout = in.integer();
        boolean live = in.flag();
        List<String> key = new ArrayList<>();
        in.each(() -> key.add(in.text()));
        Map<Integer, Long> links = in.links();
        Map<String, RowClock> clocks = new TreeMap<>();
        in.each(() -> clocks.put(in.name(), new RowClock(in.instant(), in.flag(), in.flag(), in.instant(), in.name())));
        Map<Integer, SegmentState> segments = new TreeMap<>();
        in.each(() -> segments.put(in.integer(), in.state()));
        return new TrackedRow(row.getLong(1), row.getInt(2), layout, live, new RowKey(key), links, clocks, segments);
    }
}
