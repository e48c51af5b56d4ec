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
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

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
                ReachedRows roots = graph.followLive(cover.isRoot() ? List.of() : group, LinkStep.back(cover.path()));
                for (TrackedRow row : group) {
                    // A root has its own clock, and a tombstone keeps the one that it had when it was deleted.
                    claim(space, row, cover, row.clocks().get(cover.id()));
                    for (TrackedRow root : roots.of(row)) {
                        claim(space, row, cover, root.clocks().get(rule.root().id()));
                    }
                }
            }
        });
    }

    private void claim(PoliciesInForce space, TrackedRow row, CoveredColumns cover, @Nullable RowClock clock) {
        if (clock != null) {
            Policy policy = space.catalog().rule(cover).policy();
            byRow.computeIfAbsent(row.id(), id -> new LinkedHashMap<>())
                    .merge(
                            cover.id(),
                            new Retention(cover, policy, clock, space.schedule().retainedUntil(policy, clock)),
                            (first, other) -> other.until.isAfter(first.until) ? other : first);
        }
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
