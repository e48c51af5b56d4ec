package dev.tenure.internal.storage.retention;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.policy.Policy;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds which retain policies keep some rows, and until when. An included row can belong to many records, so it stores no date of
 * its own; its roots are asked when the answer is needed.
 */
public final class Retentions {

    /** One cover's claim on a row: that of the record which it retains longest. */
    public record Retention(CoveredColumns cover, Policy policy, RowClock clock, Instant until) {}

    private final Map<Long, Map<String, Retention>> byRow = new HashMap<>();

    public Retentions(PoliciesInForce space, RowGraph graph, Collection<TrackedRow> rows) {
        space.byTable(rows).forEach((table, group) -> {
            for (CoveredColumns cover : space.catalog().retainCovers(table.name())) {
                Rule rule = space.catalog().rule(cover);
                ReachedRows roots = graph.followLive(group, LinkStep.back(cover.path()));
                for (TrackedRow row : group) {
                    // A tombstone keeps the clock that it had when it was deleted.
                    Stream.concat(
                                    Stream.of(row.clocks().get(cover.id())),
                                    roots.of(row).stream()
                                            .map(root -> root.clocks()
                                                    .get(rule.root().id())))
                            .filter(Objects::nonNull)
                            .map(clock -> new Retention(
                                    cover,
                                    rule.policy(),
                                    clock,
                                    space.schedule().retainedUntil(rule.policy(), clock)))
                            .max(Comparator.comparing(Retention::until))
                            .ifPresent(longest -> byRow.computeIfAbsent(row.id(), id -> new LinkedHashMap<>())
                                    .put(cover.id(), longest));
                }
            }
        });
    }

    public Collection<Retention> of(TrackedRow row) {
        return byRow.getOrDefault(row.id(), Map.of()).values();
    }

    /** The latest retention of any of these columns, if it lasts beyond an instant. */
    public Optional<Retention> beyond(Instant instant, TrackedRow row, Collection<String> columns) {
        return of(row).stream()
                .filter(retention -> retention.cover.coversAny(columns) && retention.until.isAfter(instant))
                .max(Comparator.comparing(Retention::until));
    }
}
