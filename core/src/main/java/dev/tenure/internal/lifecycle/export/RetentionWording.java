package dev.tenure.internal.lifecycle.export;

import dev.tenure.Kept;
import dev.tenure.internal.common.document.DateWords;
import dev.tenure.internal.lifecycle.sweep.PurgeDecider;
import dev.tenure.internal.lifecycle.sweep.PurgeDecision;
import dev.tenure.internal.policy.language.PolicyWording;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * Says how long each exported value is kept, in words meant for the person whose data it is. An instance serves one
 * chunk of rows.
 */
final class RetentionWording {
    private final Workspace space;
    private final RowGraph graph;
    private final Retentions retentions;
    private final Set<Long> held;
    private final DateWords dates;

    RetentionWording(Workspace space, RowGraph graph, Collection<TrackedRow> rows) {
        this.space = space;
        this.graph = graph;
        this.retentions = new Retentions(space, graph, rows);
        this.held = new HeldRows(space, graph).of(rows).keySet();
        this.dates = new DateWords(space.schedule().zone());
    }

    /** By column. */
    Map<String, ExportedRow.Term> of(TrackedRow row) {
        Map<String, ExportedRow.Term> terms = new HashMap<>();
        for (Segment segment : space.table(row).segments()) {
            if (!segment.columns().isEmpty()) {
                ExportedRow.Term term = of(row, segment);
                segment.columns().forEach(column -> terms.put(column, term));
            }
        }
        return terms;
    }

    private ExportedRow.Term of(TrackedRow row, Segment segment) {
        if (segment.sealed() && !row.holds(segment)) {
            return ExportedRow.Term.PURGED;
        }
        if (held.contains(row.id())) {
            return ExportedRow.Term.HELD;
        }
        PurgeDates.Due due = space.dates().due(row, segment);
        if (due.at().equals(Schedule.NEVER)) {
            return undated(row, segment);
        }
        Instant goes = due.at().isAfter(space.now()) ? due.at() : space.now();
        // Only a key can be kept by other rows, and finding that out takes queries for each row.
        PurgeDecision.Stay stay = segment.row()
                        && !space.catalog()
                                .referencesTo(space.table(row).name())
                                .isEmpty()
                ? Objects.requireNonNull(new PurgeDecider(space, graph, goes)
                                .decide(List.of(row))
                                .get(row.id()))
                        .staying()
                        .get(segment)
                : retentions
                        .beyond(goes, row, segment.row() ? space.table(row).storedNames() : segment.columns())
                        .map(kept -> new PurgeDecision.Stay(
                                Kept.Reason.RETAINED, kept.policy().name(), kept.until()))
                        .orElse(null);
        if (stay != null) {
            return of(stay);
        }
        String cause = due.policy() == null ? "because of an erasure." : "under the policy \"" + due.cause() + "\".";
        return new ExportedRow.Term(
                false,
                due.at().equals(Schedule.ALWAYS) ? goes : due.at(),
                due.cause(),
                goes.isAfter(space.now())
                        ? "Until " + dates.of(goes) + ", " + cause
                        : "It is due for deletion, " + cause);
    }

    /** For what is kept past its purge date, and for a snapshot. */
    ExportedRow.Term of(PurgeDecision.Stay stay) {
        boolean policy = space.catalog().policies().stream()
                .anyMatch(known -> known.name().equals(stay.by()));
        if (stay.reason() == Kept.Reason.HELD) {
            return ExportedRow.Term.HELD;
        }
        if (stay.reason() == Kept.Reason.NEEDED && !policy) {
            return new ExportedRow.Term(false, Schedule.shown(stay.until()), "", "As long as other records need it.");
        }
        return new ExportedRow.Term(
                false,
                Schedule.shown(stay.until()),
                stay.by(),
                (stay.until().equals(Schedule.NEVER) ? "With no end date" : "Until " + dates.of(stay.until()))
                        + ", because the policy \"" + stay.by() + "\" retains "
                        + (stay.reason() == Kept.Reason.RETAINED ? "it." : "records that need it."));
    }

    private ExportedRow.Term undated(TrackedRow row, Segment segment) {
        Optional<Retentions.Retention> retention = retentions.beyond(space.now(), row, segment.columns());
        Optional<Policy> purge = segment.purgedBy().stream()
                .filter(cover -> row.clocks().containsKey(cover)
                        && !space.catalog()
                                .rule(space.catalog().cover(cover))
                                .draft()
                                .countsFromDelete())
                .map(space.dates()::policy)
                .max(Comparator.comparing(policy -> !policy.period().isEmpty()));
        String end = purge.map(policy -> policy.period().isEmpty()
                        ? "until it is erased on request, under the policy \"" + policy.name() + "\"."
                        : "until the policy \"" + policy.name() + "\" ends it, whose period of "
                                + PolicyWording.period(policy.period()) + " has not begun.")
                .orElse("no policy sets an end.");
        String words = retention
                .map(kept -> (kept.until().equals(Schedule.NEVER)
                                ? "With no end date"
                                : "At least until " + dates.of(kept.until()))
                        + ", because the policy \"" + kept.policy().name() + "\" retains it."
                        + (kept.until().equals(Schedule.NEVER) ? "" : " After that, " + end))
                .orElseGet(() -> Character.toUpperCase(end.charAt(0)) + end.substring(1));
        return new ExportedRow.Term(
                false,
                null,
                retention
                        .map(Retentions.Retention::policy)
                        .or(() -> purge)
                        .map(Policy::name)
                        .orElse(""),
                words);
    }
}
