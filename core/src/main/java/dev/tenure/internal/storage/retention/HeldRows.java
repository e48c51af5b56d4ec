package dev.tenure.internal.storage.retention;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds the holds on rows. A row is held if a hold names it, or names a row from which it is reached today. */
public record HeldRows(Workspace space, RowGraph graph) {

    /** A hold on a row. */
    public record Held(String orderId, String name) {}

    /** A query that has a row if the database records a hold in force. */
    public static String anyHold(TenureTables tenureTables) {
        return "select 1 from " + tenureTables.table(TenureTable.ORDER) + " where kind = 'HOLD' and released = 0";
    }

    /** False if no hold is in force. */
    public boolean mayExist() {
        return space.keyView().hasHolds(space.instance().databaseId())
                || (!space.unheld()
                        && !space.sql()
                                .longs(anyHold(space.tenureTables()) + " limit 1")
                                .isEmpty());
    }

    /** The holds on each row that has any, by row id. */
    public Map<Long, List<Held>> of(Collection<TrackedRow> rows) {
        Map<Long, List<Held>> held = new HashMap<>();
        if (rows.isEmpty() || !mayExist()) {
            return held;
        }
        Map<Long, Set<Long>> origins = new ErasureReach(space, graph).holdOrigins(rows);
        Map<Long, List<Held>> named =
                named(origins.values().stream().flatMap(Set::stream).collect(Collectors.toSet()));
        origins.forEach((id, from) -> {
            List<Held> holds = from.stream()
                    .flatMap(origin -> named.getOrDefault(origin, List.of()).stream())
                    .distinct()
                    .sorted(Comparator.comparing(Held::name))
                    .toList();
            if (!holds.isEmpty()) {
                held.put(id, holds);
            }
        });
        return held;
    }

    /** The same for ids, some of which may be of rows that are gone. */
    public Map<Long, List<Held>> ofIds(Collection<Long> ids) {
        Map<Long, List<Held>> held = named(ids);
        held.putAll(of(graph.rows(ids).values()));
        return held;
    }

    private Map<Long, List<Held>> named(Collection<Long> ids) {
        TenureTables tenureTables = space.tenureTables();
        Map<Long, List<Held>> named = new HashMap<>();
        String holds = "select r.row_id, o.id, o.name from " + tenureTables.table(TenureTable.ORDER_ROW) + " r join "
                + tenureTables.table(TenureTable.ORDER)
                + " o on o.id = r.order_id where o.kind = 'HOLD' and o.released = 0 and r.row_id";
        for (List<Long> chunk : Sql.chunks(ids)) {
            // A negative id stands for all rows from that id on, for a hold whose rows a rewound database could not
            // tell.
            space.sql()
                    .each(
                            holds + " = any(" + tenureTables.array("bigint") + ") union all " + holds + " < 0",
                            row -> {
                                long first = row.getLong(1);
                                Held hold = new Held(row.getString(2), row.getString(3));
                                (first > 0 ? Stream.of(first) : chunk.stream().filter(id -> id >= -first))
                                        .forEach(id -> named.computeIfAbsent(id, i -> new ArrayList<>())
                                                .add(hold));
                            },
                            Sql.ids(chunk));
        }
        // A hold is in force once the key store has it, even if it was placed on a copy or its transaction rolled back.
        space.keys()
                .legalRequests()
                .pins(ids)
                .forEach((id, orders) -> orders.forEach((order, name) ->
                        named.computeIfAbsent(id, i -> new ArrayList<>()).add(new Held(order, name))));
        return named;
    }
}
