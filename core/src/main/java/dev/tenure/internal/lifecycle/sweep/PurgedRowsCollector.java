package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * Collects what one chunk of a sweep removes from live rows, by entity, so that the application can be told. A
 * secondary or collection table counts for its owner.
 */
final class PurgedRowsCollector {

    private record Loss(long row, String cause) {}

    private record Kind(int table, List<String> attributes, boolean whole, String cause) {}

    private final PoliciesInForce inForce;
    private final RowGraph graph;
    private final Map<Long, PurgeDecision> decisions;
    private final Map<Loss, Set<String>> losses = new LinkedHashMap<>();

    /** It must be made, and asked, before the rows change. */
    PurgedRowsCollector(StoredRows storedRows, Map<Long, PurgeDecision> decisions) {
        this.inForce = storedRows;
        this.graph = storedRows.graph();
        this.decisions = decisions;
        List<TrackedRow> rows =
                decisions.values().stream().map(PurgeDecision::row).toList();
        graph.remember(rows);
        graph.readParents(rows.stream()
                .filter(row -> storedRows.table(row).owner().isPresent())
                .toList());
        decisions
                .values()
                .forEach(decision ->
                        decision.going().forEach((segment, cause) -> add(decision.row(), segment.columns(), cause)));
    }

    /** Notes that a row lets go of one that is purged whole. */
    void unlinked(TrackedRow child, Reference reference) {
        graph.remember(List.of(child));
        add(
                child,
                reference.link().columns(),
                causeOfEnd(child.links().getOrDefault(reference.id(), 0L)).orElse(""));
    }

    List<PurgedRows> byKind() {
        Map<Kind, List<RowKey>> keys = new LinkedHashMap<>();
        losses.forEach((loss, attributes) -> {
            TrackedRow row =
                    Objects.requireNonNull(graph.rows(List.of(loss.row)).get(loss.row));
            boolean whole = causeOfEnd(loss.row).isPresent();
            if (whole || !attributes.isEmpty()) {
                keys.computeIfAbsent(
                                new Kind(row.table(), whole ? List.of() : List.copyOf(attributes), whole, loss.cause),
                                kind -> new ArrayList<>())
                        .add(row.key());
            }
        });
        List<PurgedRows> kinds = new ArrayList<>();
        keys.forEach((kind, rows) -> kinds.add(
                new PurgedRows(inForce.catalog().table(kind.table), rows, kind.attributes, kind.whole, kind.cause)));
        return kinds;
    }

    /** A deleted row is left out, since a live one may have its key by now. */
    private void add(TrackedRow row, List<String> columns, String cause) {
        if (row.live()) {
            Map<String, String> mapped = inForce.table(row).facts().attributes();
            graph.entityOf(row)
                    .ifPresent(entity -> losses.computeIfAbsent(
                                    new Loss(
                                            entity.id(), causeOfEnd(entity.id()).orElse(cause)),
                                    loss -> new TreeSet<>())
                            .addAll(columns.stream()
                                    .map(mapped::get)
                                    .filter(Objects::nonNull)
                                    .toList()));
        }
    }

    private Optional<String> causeOfEnd(long row) {
        return Optional.ofNullable(decisions.get(row))
                .map(decision -> decision.going().get(decision.table().rowSegment()));
    }
}
