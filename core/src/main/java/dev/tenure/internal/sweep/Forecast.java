package dev.tenure.internal.sweep;

import dev.tenure.SweepReport;
import dev.tenure.internal.archive.ArchiveIndex;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/** What a sweep at some instant would do with chosen rows. It takes no lock and writes nothing. */
public record Forecast(Workspace space, RowGraph graph, Instant asOf) {
    /**
     * What becomes of one row.
     *
     * @param going the cause for each column that goes
     * @param staying what keeps each column that is due and stays
     */
    public record Fate(boolean whole, Map<String, String> going, Map<String, Verdict.Stay> staying) {}

    /** By row id. */
    public Map<Long, Fate> fates(Collection<TrackedRow> rows) {
        Map<Long, Verdict> verdicts = new Judge(space, graph, asOf).judge(withAncestors(rows));
        return rows.stream().collect(Collectors.toMap(TrackedRow::id, row -> fate(row, verdicts)));
    }

    /** What keeps each of these snapshots, for those that stay. */
    public Map<Long, Verdict.Stay> snapshotStays(Collection<Long> ids) {
        return new SnapshotExpiry(space, asOf).stays(ids);
    }

    /** The report that {@link Sweep#only} would give. */
    public SweepReport only(Collection<Long> rowIds) {
        Tally tally = new Tally();
        Set<Long> chosen = Set.copyOf(rowIds);
        for (Verdict verdict :
                new Judge(space, graph, asOf).judge(graph.rows(rowIds).values()).values()) {
            if (chosen.contains(verdict.row().id())) {
                tally.going(verdict);
                tally.staying(verdict);
            } else if (verdict.goesWhole()) {
                tally.going(verdict);
            }
        }
        Sql.chunks(new ArchiveIndex(space).withRows(rowIds))
                .forEach(chunk -> tally.add(new SnapshotExpiry(space, asOf).expire(chunk, Sweep.Effect.NONE)));
        return tally.report(asOf);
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

    private Fate fate(TrackedRow row, Map<Long, Verdict> verdicts) {
        Verdict verdict = Objects.requireNonNull(verdicts.get(row.id()));
        Map<String, String> going = new HashMap<>();
        Map<String, Verdict.Stay> staying = new HashMap<>();
        verdict.going().forEach((segment, cause) -> segment.columns().forEach(column -> going.put(column, cause)));
        verdict.staying().forEach((segment, stay) -> segment.columns().forEach(column -> staying.put(column, stay)));
        for (Reference reference : verdict.table().references()) {
            Verdict parent = verdicts.get(row.links().get(reference.id()));
            if (parent != null && parent.goesWhole() && !reference.required()) {
                String cause =
                        Objects.requireNonNull(parent.going().get(parent.table().rowSegment()));
                reference.link().columns().forEach(column -> going.putIfAbsent(column, cause));
            }
        }
        return new Fate(verdict.goesWhole(), going, staying);
    }
}
