package dev.tenure.internal.storage.retention;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The rows that an erasure or a hold reaches from a row, live and deleted. */
public record ErasureReach(PoliciesInForce space, RowGraph graph) {

    /** A step that applies only to rows with a clock for the cover, if one is named. */
    private record Edge(LinkStep step, @Nullable String cover) {}

    /** The rows that purge policies include, and step by step those that name a row as data subject. */
    public Collection<TrackedRow> ofErasure(Collection<TrackedRow> start) {
        return walk(start, edges(space.catalog(), false), new HashMap<>());
    }

    /** The tables in which an erasure of some row of a table may reach rows. */
    public static Set<TableName> tablesOfErasure(Catalog catalog, TableName start) {
        List<Edge> edges = edges(catalog, false);
        Set<TableName> tables = new LinkedHashSet<>(List.of(start));
        boolean grew = true;
        while (grew) {
            grew = tables.addAll(edges.stream()
                    .map(Edge::step)
                    .filter(step -> tables.contains(step.from()))
                    .map(LinkStep::to)
                    .toList());
        }
        return tables;
    }

    /** The rows that an erasure reaches, and each entity's collection tables. */
    public Collection<TrackedRow> ofHold(Collection<TrackedRow> start) {
        return walk(start, edges(space.catalog(), true), new HashMap<>());
    }

    /** For each row's id, the ids of the rows from which a hold would reach it, its own among them. */
    Map<Long, Set<Long>> holdOrigins(Collection<TrackedRow> rows) {
        Map<Long, List<Long>> next = new HashMap<>();
        walk(
                rows,
                edges(space.catalog(), true).stream()
                        .map(edge -> new Edge(edge.step.reversed(), null))
                        .distinct()
                        .toList(),
                next);
        Map<Long, Set<Long>> origins = new HashMap<>();
        for (TrackedRow row : rows) {
            Set<Long> seen = new HashSet<>(Set.of(row.id()));
            Deque<Long> open = new ArrayDeque<>(seen);
            while (!open.isEmpty()) {
                next.getOrDefault(open.remove(), List.of()).stream()
                        .filter(seen::add)
                        .forEach(open::add);
            }
            origins.put(row.id(), seen);
        }
        return origins;
    }

    private Collection<TrackedRow> walk(Collection<TrackedRow> start, List<Edge> edges, Map<Long, List<Long>> next) {
        Map<Long, TrackedRow> reached = new LinkedHashMap<>();
        Collection<TrackedRow> frontier = start;
        while (!frontier.isEmpty()) {
            List<TrackedRow> fresh = frontier.stream()
                    .filter(row -> reached.putIfAbsent(row.id(), row) == null)
                    .toList();
            frontier = new ArrayList<>();
            for (Edge edge : edges) {
                int table = space.catalog().table(edge.step.from()).id();
                ReachedRows found = graph.follow(
                        fresh.stream()
                                .filter(row -> row.table() == table
                                        && (edge.cover == null || row.clocks().containsKey(edge.cover)))
                                .toList(),
                        edge.step);
                found.byOrigin()
                        .forEach((id, rows) ->
                                next.computeIfAbsent(id, i -> new ArrayList<>()).addAll(TrackedRow.ids(rows)));
                frontier.addAll(found.all());
            }
        }
        return reached.values();
    }

    private static List<Edge> edges(Catalog catalog, boolean forHold) {
        Set<Edge> edges = new LinkedHashSet<>();
        catalog.rules().stream()
                .filter(Rule::purges)
                .flatMap(rule -> rule.covers().stream())
                .filter(cover -> !cover.isRoot())
                .forEach(cover -> edges.add(new Edge(cover.step(), forHold ? null : cover.parent())));
        for (PolicedTable table : catalog.tables()) {
            for (Reference reference : table.references()) {
                if (reference.subject()
                        || reference.role() == LinkRole.TWIN
                        || (forHold && reference.role() == LinkRole.PART)) {
                    edges.add(new Edge(reference.link().down(), null));
                }
                if (reference.role() == LinkRole.TWIN) {
                    edges.add(new Edge(reference.link().up(), null));
                }
            }
        }
        return List.copyOf(edges);
    }
}
