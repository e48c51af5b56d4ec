package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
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
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads all that settling needs of some rows with one statement: for each key the locator entry, the shadow, the live row and the entries
 * of its parents. It needs lateral joins, so H2, where a statement costs no round trip, reads the same table by table. So does PostgreSQL for many rows.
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
    public record Kind(RowLockMode entry, RowLockMode live, boolean shadows, Parents parents, boolean numbers) {}

    /** Which parents' entries to read along. */
    public enum Parents {
        NONE,
        /** Those that settling needs: the first by the stored link, which a deleted row has too, and the others by their keys. */
        NEEDED,
        /** Each by its key. */
        ALL
    }

    private record Request(
            CompiledTable compiled,
            List<RowKey> keys,
            Kind kind,
            List<Reference> parents,
            boolean allThere,
            Found found) {
        boolean missesRows() {
            return found.live.size() < keys.size();
        }
    }

    /** A statement, given how many parents and values each of its rows has room for. */
    private record Variant(Kind kind, int parents, int values) {}

    /** Where a subquery ends that must not be merged if there are many keys. No name can hold this character. */
    private static final String FENCE = "\0";

    /** Above this many stored rows, reading table by table costs the database half of what the joins do. */
    private static final int FEW = 50;

    private static final int ENTRY = 2;
    private static final int SHADOW = ENTRY + LocatorEntries.COLUMN_COUNT;
    private static final int NUMBER = SHADOW + 2;
    private static final int PARENT_SHADOW = NUMBER + 1;
    private static final int LIVE = PARENT_SHADOW + 2;
    private static final int PARENTS = LIVE + 1;
    private static final String NO_ENTRY = "null::bigint, null::integer, null::bytea, null::bigint, null::bytea";
    private static final String NO_SHADOW = "null::integer, null::bytea";

    private final StoredRows space;
    private final RowGraph graph;
    private final Dialect dialect;
    private final ValueCodec forms;
    private final LocatorEntries entries;
    private final List<Request> requests = new ArrayList<>();
    private final List<TrackedRow> parents = new ArrayList<>();

    /** Rows whose shadows were left out. One that came along as a parent's may be as old. */
    private final List<TrackedRow> unread = new ArrayList<>();

    /** The graph is given the shadows and the numbers. */
    public RowLookup(StoredRows space, RowGraph graph) {
        this.space = space;
        this.graph = graph;
        this.dialect = space.tenureTables().dialect();
        this.forms = dialect.values();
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
        if (!locks(space) || (kind.shadows && keys.size() > FEW)) {
            // The locator is read first. A commit between the two reads then shows when it is read again under lock.
            space.locator()
                    .liveLater(
                            table,
                            keys,
                            locks(space) ? kind.entry : RowLockMode.NONE,
                            row -> tracked.put(row.key(), row));
            Found found = new Found(tracked, space.liveRows().read(table, table.key(), keys, kind.live));
            if (kind.shadows) {
                graph.rememberLocked(tracked.values());
                graph.readShadowsLater(table, TrackedRow.ids(tracked.values()));
            }
            return found;
        }
        Found found = new Found(tracked, new LinkedHashMap<>(2 * keys.size()));
        CompiledTable compiled = CompiledTable.of(space, table);

        if (!keys.isEmpty()) {
            requests.add(new Request(
                    compiled,
                    keys,
                    kind,
                    switch (kind.parents) {
                        case NONE -> List.of();
                        case NEEDED -> compiled.neededParents;
                        case ALL -> compiled.parents;
                    },
                    allThere,
                    found));
        }
        return found;
    }

    /** Returns the parents that came along, as they are stored. */
    public List<TrackedRow> run() {
        List<Request> together = new ArrayList<>();
        int keys = 0;
        for (Request request : requests) {
            for (List<RowKey> chunk : Sql.chunks(request.keys, Sql.LARGE_CHUNK)) {
                if (keys + chunk.size() > Sql.LARGE_CHUNK) {
                    send(together, keys);
                    together = new ArrayList<>();
                    keys = 0;
                }
                together.add(new Request(
                        request.compiled, chunk, request.kind, request.parents, request.allThere, request.found));
                keys += chunk.size();
            }
        }
        send(together, keys);
        // Where every row that was asked for has come, none was hidden.
        // So where all are expected, that is asked only afterwards.
        checkNoRowIsHidden(request -> !request.allThere);
        checkNoRowIsHidden(request -> request.allThere && request.missesRows());
        graph.rememberLocked(unread);
        return parents;
    }

    private void checkNoRowIsHidden(Predicate<Request> which) {
        for (Request request : requests) {
            if (which.test(request)) {
                dialect.systemCatalog()
                        .checkNoRowIsHidden(space.sql(), List.of(request.compiled.table.name()), request::missesRows);
            }
        }
        space.sql().flush();
    }

    private void send(List<Request> together, int keys) {
        if (together.isEmpty()) {
            return;
        }
        int parentCount = 0;
        int valueCount = 0;
        List<Column> columns = new ArrayList<>();
        List<PolicedTable> tables = new ArrayList<>();
        for (Request request : together) {
            List<Column> stored = request.compiled.table.stored();
            parentCount = Math.max(parentCount, request.parents.size());
            valueCount = Math.max(valueCount, stored.size());
            columns.addAll(stored);
            tables.add(request.compiled.table);
        }
        StringJoiner query = new StringJoiner(" union all ");
        List<Object> values = new ArrayList<>();
        for (Request request : together) {
            BoundRows bound = bind(
                    request,
                    request.compiled.lookups.computeIfAbsent(
                            new Variant(request.kind, parentCount, valueCount),
                            variant -> compile(request, (Variant) variant)));
            query.add(bound.sql());
            Collections.addAll(values, bound.values());
        }
        int firstValue = PARENTS + parentCount * LocatorEntries.COLUMN_COUNT;
        space.liveRows()
                .reading(
                        tables,
                        columns,
                        () -> space.sql()
                                .laterWithChecks(
                                        query.toString(),
                                        keys,
                                        row -> {
                                            int table = row.getInt(1);
                                            int index = 0;
                                            while (together.get(index)
                                                            .compiled
                                                            .table
                                                            .id()
                                                    != table) {
                                                index++;
                                            }
                                            take(together.get(index), row, firstValue);
                                        },
                                        values.toArray()));
    }

    private static BoundRows bind(Request request, BoundRows.Template statement) {
        List<Map.Entry<byte[], RowKey>> keys = new ArrayList<>(request.keys.size());
        for (RowKey key : request.keys) {
            keys.add(Map.entry(LocatorKey.of(request.compiled.table.id(), key), key));
        }
        if (request.kind.entry == RowLockMode.WAIT) {
            keys.sort(Map.Entry.comparingByKey(Arrays::compareUnsigned));
        }
        BoundRows bound = statement.rows(keys.size());
        for (Map.Entry<byte[], RowKey> key : keys) {
            bound.add(key.getKey());
            key.getValue().parts().forEach(bound::add);
        }
        return bound;
    }

    private void take(Request request, ResultSet row, int firstValue) throws SQLException {
        PolicedTable table = request.compiled.table;
        if (row.getLong(ENTRY) != 0) {
            TrackedRow tracked = entries.read(row, ENTRY);
            request.found.tracked.put(tracked.key(), tracked);
            byte[] shadow = row.getBytes(SHADOW + 1);
            if (shadow != null) {
                graph.remember(Shadow.decode(tracked.id(), row.getInt(SHADOW), shadow));
            } else if (request.kind.shadows) {
                unread.add(tracked);
            }
            if (row.getLong(NUMBER) != 0) {
                graph.snapshotNumbers().add(row.getLong(NUMBER));
            }
        }
        for (int first = PARENTS; first < firstValue; first += LocatorEntries.COLUMN_COUNT) {
            if (row.getLong(first) != 0) {
                parents.add(entries.read(row, first));
            }
        }
        byte[] parentShadow = row.getBytes(PARENT_SHADOW + 1);
        if (parentShadow != null) {
            graph.rememberUnlocked(
                    Shadow.decode(row.getLong(ENTRY + LocatorEntries.PARENT), row.getInt(PARENT_SHADOW), parentShadow));
        }
        if (row.getBoolean(LIVE)) {
            LiveRows.collect(
                    table,
                    LiveRows.values(forms, table.stored(), request.compiled.sealer.names(), row, firstValue),
                    request.found.live);
        }
    }

    /** For many keys each join is a subquery that the planner cannot merge with the others, so it goes through an index whatever the statistics say. */
    private BoundRows.Template compile(Request request, Variant variant) {
        PolicedTable table = request.compiled.table;
        Kind kind = request.kind;
        List<Column> key = table.columns(table.key());
        String locator = "select " + LocatorEntries.COLUMNS + " from "
                + space.tenureTables().table(TenureTable.LOCATOR) + " where ";
        List<String> selected = new ArrayList<>(List.of(
                Integer.toString(table.id()),
                "l.*",
                kind.shadows ? "s.*" : NO_SHADOW,
                kind.numbers
                        ? "case when l.row_id is not null then "
                                + dialect.nextValue(space.tenureTables().sequence()) + " end"
                        : "null::bigint"));
        StringBuilder joins = new StringBuilder(join(locator + "row_key = v.wanted and live", kind.entry, "l"));
        if (kind.shadows) {
            // Whoever rewrites a shadow holds the entry's lock. If one did while this statement waited for that,
            // the version that it sees is marked as replaced, and is left out to be read again.
            joins.append(join(
                    shadowOf(table, "l.row_id") + (kind.entry == RowLockMode.NONE ? "" : " and xmax = 0"),
                    RowLockMode.NONE,
                    "s"));
        }
        Optional<PolicedTable> included = request.compiled.parents.stream()
                .limit(kind.numbers && kind.parents == Parents.NEEDED ? 1 : 0)
                .filter(this::isRetainedAlong)
                .map(first -> space.catalog().table(first.link().parent()))
                .findFirst();
        included.ifPresent(parent -> joins.append(join(shadowOf(parent, "l.parent_id"), RowLockMode.NONE, "ps")));
        selected.addAll(List.of(included.isPresent() ? "ps.*" : NO_SHADOW, "r.found"));
        List<String> ofLiveRow = new ArrayList<>(List.of("true as found"));
        StringBuilder parentJoins = new StringBuilder();
        for (int i = 0; i < variant.parents; i++) {
            selected.add(i < request.parents.size() ? "p" + i + ".*" : NO_ENTRY);
            if (i == 0
                    && kind.parents == Parents.NEEDED
                    && !request.parents.isEmpty()
                    && request.parents.get(0).equals(request.compiled.parents.get(0))) {
                parentJoins.append(join(locator + "row_id = l.parent_id", RowLockMode.NONE, "p0"));
            } else if (i < request.parents.size()) {
                Link link = request.parents.get(i).link();
                ofLiveRow.add(dialect.locatorKey(
                                        space.catalog().table(link.parent()).id(), table.columns(link.columns()), false)
                                .orElseThrow()
                        + " as key" + i);
                parentJoins.append(join(locator + "row_key = r.key" + i + " and live", RowLockMode.NONE, "p" + i));
            }
        }
        List<Column> stored = table.stored();
        for (int i = 0; i < variant.values; i++) {
            selected.add(i < stored.size() ? "r.text" + i + " collate \"C\"" : "null::text");
            if (i < stored.size()) {
                ofLiveRow.add(forms.select(
                                stored.get(i),
                                "r." + dialect.quote(stored.get(i).name())) + " as text" + i);
            }
        }
        joins.append(join(
                "select " + String.join(", ", ofLiveRow) + " from " + dialect.quote(table.name()) + " r where "
                        + IntStream.range(0, key.size())
                                .mapToObj(i -> "r." + dialect.quote(key.get(i).name()) + " = "
                                        + forms.fromText(key.get(i), "v.part" + i))
                                .collect(Collectors.joining(" and ")),
                kind.live,
                "r"));
        return new BoundRows.Shape(
                        dialect,
                        "wanted"
                                + IntStream.range(0, key.size())
                                        .mapToObj(i -> ", part" + i)
                                        .collect(Collectors.joining()),
                        Stream.concat(
                                        Stream.of(BoundRows.Type.BYTES),
                                        key.stream().map(column -> BoundRows.Type.VARCHAR))
                                .toArray(BoundRows.Type[]::new))
                .statement(source -> "select " + String.join(", ", selected) + " from " + source
                        + (joins.toString() + parentJoins)
                                .replace(FENCE, source.startsWith("unnest") ? " offset 0" : ""));
    }

    private boolean isRetainedAlong(Reference reference) {
        return space.catalog().retainCovers(reference.link().parent()).stream()
                .anyMatch(cover ->
                        !cover.isRoot() && cover.step().equals(reference.link().up()));
    }

    private String shadowOf(PolicedTable table, String id) {
        return "select layout, segments from " + dialect.quote(table.shadow()) + " where row_id = " + id;
    }

    private static String join(String query, RowLockMode lock, String alias) {
        return " left join lateral (" + query + (lock == RowLockMode.NONE ? FENCE : lock.clause()) + ") " + alias
                + " on true";
    }
}
