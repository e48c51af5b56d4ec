package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.live.LiveRows;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongConsumer;

/**
 * Reads all that settling needs of some rows with one statement: for each key the locator entry, the shadow, the live row and the entries
 * of its parents. It needs lateral joins, so H2, where a statement costs no round trip, reads the same table by table. So does PostgreSQL for a chunk of stored rows or more, which mostly lie side by side.
 */
public final class RowLookup {
    /** What is found for the keys of one table. */
    public record Found(Map<RowKey, TrackedRow> tracked, Map<RowKey, RowValues> live) {}

    /**
     * How to read.
     *
     * @param entry how the locator entries are locked
     * @param shadows whether to read those, which can be relied on only if the entries are locked or nothing is to be written
     *
     * @param numbers whether to draw a snapshot's number for each tracked row
     */
    public record Kind(RowLockMode entry, RowLockMode live, boolean shadows, Parents parents, boolean numbers) {
        /** A number that no other kind has. */
        @SuppressWarnings("EnumOrdinal") // It is never stored.
        int code() {
            return entry.ordinal() << 12
                    | live.ordinal() << 8
                    | parents.ordinal() << 4
                    | (shadows ? 2 : 0)
                    | (numbers ? 1 : 0);
        }
    }

    /** Which parents' entries to read along. */
    public enum Parents {
        NONE,
        /** Those that settling needs: the first by the stored link, which a deleted row has too, and the others by their keys. */
        NEEDED,
        /** Each by its key. */
        ALL
    }

    /** One chunk of the keys that were asked for in one table. The last two are of all its chunks together. */
    private record Request(
            CompiledTable compiled, List<RowKey> keys, Kind kind, boolean allThere, Found found, int asked) {
        boolean missesRows() {
            return found.live.size() < asked;
        }
    }

    private final StoredRows space;
    private final KnownRows known;
    private final LongConsumer numbers;
    private final ValueCodec forms;
    private final LocatorEntries entries;
    private final List<Request> requests = new ArrayList<>();
    private final List<TrackedRow> parents = new ArrayList<>();

    /** Rows whose shadows were left out. One that came along as a parent's may be as old. */
    private final List<TrackedRow> unread = new ArrayList<>();

    /** The shadows that it reads, and the numbers that it draws, go to the last two. */
    public RowLookup(StoredRows space, KnownRows known, LongConsumer numbers) {
        this.space = space;
        this.known = known;
        this.numbers = numbers;
        this.forms = space.dialect().values();
        this.entries = new LocatorEntries(space);
    }

    /** Whether the locks and shadows that a {@link Kind} asks for are had. */
    public static boolean locks(TenureTransaction space) {
        return space.tenureTables().dialect().pipelines();
    }

    /** Asks for rows of a table that has a key. Rows are locked in the order of the calls. The answer is there after {@link #run}.
     *
     * @param allThere whether each key is expected to have a live row
     */
    public Found add(PolicedTable table, List<RowKey> keys, Kind kind, boolean allThere) {
        Map<RowKey, TrackedRow> tracked = new HashMap<>(2 * keys.size());
        if (!locks(space) || (kind.shadows && keys.size() >= Sql.CHUNK)) {
            // The locator is read first. A commit between the two reads then shows when it is read again under lock.
            space.locator()
                    .liveLater(
                            table,
                            keys,
                            locks(space) ? kind.entry : RowLockMode.NONE,
                            row -> tracked.put(row.key(), row));
            Found found = new Found(tracked, space.liveRows().read(table, table.key(), keys, kind.live));
            if (kind.shadows) {
                known.rememberLocked(tracked.values());
                known.readShadowsLater(table, TrackedRow.ids(tracked.values()));
            }
            return found;
        }
        Found found = new Found(tracked, new LinkedHashMap<>(2 * keys.size()));
        for (int from = 0; from < keys.size(); from += Sql.LARGE_CHUNK) {
            requests.add(new Request(
                    CompiledTable.of(space, table),
                    keys.size() > Sql.LARGE_CHUNK
                            ? keys.subList(from, Math.min(keys.size(), from + Sql.LARGE_CHUNK))
                            : keys,
                    kind,
                    allThere,
                    found,
                    keys.size()));
        }
        return found;
    }

    /** Returns the parents that came along, as they are stored. */
    public List<TrackedRow> run() {
        for (int from = 0; from < requests.size(); ) {
            from = sendLater(from);
        }
        // Where every row that was asked for has come, none was hidden. So where all are expected, that is asked only
        // afterwards.
        checkNoRowIsHidden(false);
        checkNoRowIsHidden(true);
        if (!unread.isEmpty()) {
            known.rememberLocked(unread);
        }
        return parents;
    }

    private void checkNoRowIsHidden(boolean allThere) {
        for (int i = 0; i < requests.size(); i++) {
            Request request = requests.get(i);
            if (request.allThere == allThere && (!allThere || request.missesRows())) {
                space.dialect()
                        .systemCatalog()
                        .checkNoRowIsHidden(space.sql(), List.of(request.compiled.table.name()), request::missesRows);
            }
        }
        space.sql().flush();
    }

    /** Makes one statement of as many requests as fit, and returns the index of the next. */
    private int sendLater(int from) {
        int to = from;
        int keys = 0;
        int parentRoom = 0;
        int valueRoom = 0;
        boolean needsSettings = false;
        for (; to < requests.size() && keys + requests.get(to).keys.size() <= Sql.LARGE_CHUNK; to++) {
            Request request = requests.get(to);
            keys += request.keys.size();
            parentRoom = Math.max(
                    parentRoom, request.compiled.parents(request.kind.parents).size());
            valueRoom = Math.max(valueRoom, request.compiled.stored.size());
            needsSettings |= request.compiled.needsSettings;
        }
        String query = null;
        List<Object> values = new ArrayList<>();
        for (int i = from; i < to; i++) {
            Request request = requests.get(i);
            BoundRows bound = bind(
                    request,
                    new LookupQuery(space, request.compiled, request.kind, to - from > 1, parentRoom, valueRoom)
                            .statement());
            query = query == null ? bound.sql() : query + " union all " + bound.sql();
            Collections.addAll(values, bound.values());
        }
        String sql =
                to - from > 1 ? "select q.*" + Sql.CHECKS + " from (" + query + ") q" : Objects.requireNonNull(query);
        int count = keys;
        int firstValue = LookupQuery.PARENTS + parentRoom * LocatorEntries.COLUMN_COUNT;
        Runnable send =
                () -> space.sql().laterWithChecks(sql, count, row -> take(from, row, firstValue), values.toArray());
        if (needsSettings) {
            List<PolicedTable> tables = requests.subList(from, to).stream()
                    .map(request -> request.compiled.table)
                    .toList();
            space.liveRows()
                    .reading(
                            tables,
                            tables.stream()
                                    .flatMap(table -> table.stored().stream())
                                    .toList(),
                            send);
        } else {
            send.run();
        }
        return to;
    }

    private static BoundRows bind(Request request, BoundRows.Template statement) {
        int table = request.compiled.table.id();
        List<RowKey> keys = request.keys;
        if (request.kind.entry == RowLockMode.WAIT && keys.size() > 1) {
            keys = keys.stream()
                    .map(key -> Map.entry(LocatorKey.of(table, key), key))
                    .sorted(Map.Entry.comparingByKey(Arrays::compareUnsigned))
                    .map(Map.Entry::getValue)
                    .toList();
        }
        BoundRows bound = statement.rows(keys.size());
        for (int i = 0; i < keys.size(); i++) {
            List<String> parts = keys.get(i).parts();
            bound.add(LocatorKey.of(table, keys.get(i)));
            for (int part = 0; part < parts.size(); part++) {
                bound.add(parts.get(part));
            }
        }
        return bound;
    }

    /** Takes a row of the statement that begins with one of the requests. */
    private void take(int from, ResultSet row, int firstValue) throws SQLException {
        Request request = requests.get(from);
        for (int next = from + 1, id = row.getInt(LookupQuery.ENTRY + LocatorEntries.TABLE);
                request.compiled.table.id() != id;
                next++) {
            request = requests.get(next);
        }
        PolicedTable table = request.compiled.table;
        if (row.getLong(LookupQuery.ENTRY) != 0) {
            TrackedRow tracked = entries.read(row, LookupQuery.ENTRY);
            request.found.tracked.put(tracked.key(), tracked);
            byte[] shadow = row.getBytes(LookupQuery.SHADOW + 1);
            if (shadow != null) {
                known.remember(Shadow.decode(tracked.id(), row.getInt(LookupQuery.SHADOW), shadow));
            } else if (request.kind.shadows) {
                unread.add(tracked);
            }
            if (request.kind.numbers) {
                numbers.accept(row.getLong(LookupQuery.NUMBER));
            }
        }
        for (int first = LookupQuery.PARENTS; first < firstValue; first += LocatorEntries.COLUMN_COUNT) {
            if (row.getLong(first) != 0) {
                parents.add(entries.read(row, first));
            }
        }
        byte[] parentShadow = row.getBytes(LookupQuery.PARENT_SHADOW + 1);
        if (parentShadow != null) {
            known.rememberUnlocked(Shadow.decode(
                    row.getLong(LookupQuery.ENTRY + LocatorEntries.PARENT),
                    row.getInt(LookupQuery.PARENT_SHADOW),
                    parentShadow));
        }
        if (row.getBoolean(LookupQuery.LIVE)) {
            LiveRows.collect(
                    table,
                    LiveRows.values(forms, request.compiled.stored, request.compiled.sealer.names(), row, firstValue),
                    request.found.live);
        }
    }
}
