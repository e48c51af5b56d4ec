package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.SweepReport;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/** What a sweep at some instant would do with chosen rows. It takes no lock and writes nothing. */
public record SweepForecast(Workspace space, RowGraph graph, Instant asOf) {
    /**
     * What becomes of one row.
     *
     * @param going the cause for each column that goes
     * @param staying what keeps each column that is due and stays
     */
    public record Fate(boolean whole, Map<String, String> going, Map<String, PurgeDecision.Stay> staying) {}

    /** By row id. */
    public Map<Long, Fate> fates(Collection<TrackedRow> rows) {
        Map<Long, PurgeDecision> decisions = new PurgeDecider(space, graph, asOf).decide(withAncestors(rows));
        return rows.stream().collect(Collectors.toMap(TrackedRow::id, row -> fate(row, decisions)));
    }

    /** What keeps each of these snapshots, for those that stay. */
    public Map<Long, PurgeDecision.Stay> snapshotStays(Collection<Long> ids) {
        return new SnapshotExpiry(space, asOf).stays(ids);
    }

    /** The report that {@link Sweep#only} would give. */
    public SweepReport only(Collection<Long> rowIds) {
        SweepTotals totals = new SweepTotals();
        Set<Long> chosen = Set.copyOf(rowIds);
        for (PurgeDecision decision : new PurgeDecider(space, graph, asOf)
                .decide(graph.rows(rowIds).values())
                .values()) {
            if (chosen.contains(decision.row().id())) {
                totals.going(decision);
                totals.staying(decision);
            } else if (decision.goesWhole()) {
                totals.going(decision);
            }
        }
        Sql.chunks(new ArchiveIndex(space).withRows(rowIds))
                .forEach(chunk -> totals.add(new SnapshotExpiry(space, asOf).expire(chunk, Sweep.Effect.NONE)));
        return totals.report(asOf);
    }

    /** A row that goes takes rows along, and empties the foreign keys to it. */
    private Collection<TrackedRow> withAncestors(Collection<TrackedRow> rows) {
        Map<Long, TrackedRow> all = new LinkedHashMap<>();
        Collection<TrackedRow> next = rows;
        while (!next.isEmpty()) {
            next.forEach(row -> all.put(row.id(), row));
            next = graph.rows(next.stream()
                            .flatMap(row -> row.links().values().stream())
                            .filter(id -> !all.containsKey(id))
                            .toList())
                    .values();
        }
        return all.values();
    }

    private Fate fate(TrackedRow row, Map<Long, PurgeDecision> decisions) {
        PurgeDecision decision = Objects.requireNonNull(decisions.get(row.id()));
        Map<String, String> going = new HashMap<>();
        Map<String, PurgeDecision.Stay> staying = new HashMap<>();
        decision.going().forEach((segment, cause) -> segment.columns().forEach(column -> going.put(column, cause)));
        decision.staying().forEach((segment, stay) -> segment.columns().forEach(column -> staying.put(column, stay)));
        for (Reference reference : decision.table().references()) {
            PurgeDecision parent = decisions.get(row.links().get(reference.id()));
            if (parent != null && parent.goesWhole() && !reference.required()) {
                String cause =
                        Objects.requireNonNull(parent.going().get(parent.table().rowSegment()));
                reference.link().columns().forEach(column -> going.putIfAbsent(column, cause));
            }
        }
        return new Fate(decision.goesWhole(), going, staying);
    }
}
