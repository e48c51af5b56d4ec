package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/** The purge dates of a row's segments, before retention and holds are taken into account. */
public record PurgeDates(Catalog catalog, Schedule schedule) {

    /** The cause of a date that an erasure set. */
    public static final String ERASURE = "erasure";

    /**
     * When a segment falls due.
     *
     * @param policy the policy with the earliest date; null if there is none or an erasure came first
     */
    public record Due(Instant at, @Nullable Policy policy) {

        public String cause() {
            return policy != null ? policy.name() : at.equals(Schedule.NEVER) ? "" : ERASURE;
        }
    }

    /** By one policy alone, as if there were no other and no erasure. */
    public Due dueBy(String name, TrackedRow row, Segment segment) {
        return earliest(
                row,
                segment.purgedBy().stream()
                        .filter(cover -> policy(cover).name().equals(name))
                        .toList());
    }

    public Due due(TrackedRow row, Segment segment) {
        if (row.state(segment).erased()) {
            return new Due(Schedule.ALWAYS, null);
        }
        if (segment.datesOnly()) {
            return new Due(retainedUntil(segment.retainedBy().get(0), row), null);
        }
        return earliest(row, segment.purgedBy());
    }

    /** Its purge date, or the end of the row's own retention if that is later. No other retention applies to a shareable segment. */
    public Instant dueAfterOwnRetention(TrackedRow row, Segment segment) {
        Instant goes = due(row, segment).at();
        for (String cover : segment.retainedBy()) {
            Instant until = retainedUntil(cover, row);
            goes = until.isAfter(goes) ? until : goes;
        }
        return goes;
    }

    private Due earliest(TrackedRow row, List<String> covers) {
        Due due = new Due(Schedule.NEVER, null);
        for (String cover : covers) {
            Policy policy = policy(cover);
            Instant date = schedule.purgeDate(policy, row.clocks().get(cover));
            due = date.isBefore(due.at) ? new Due(date, policy) : due;
        }
        return due;
    }

    /** Until when a cover retains a row, by the row's own clock. */
    public Instant retainedUntil(String cover, TrackedRow row) {
        return schedule.retainedUntil(policy(cover), row.clocks().get(cover));
    }

    public Policy policy(String cover) {
        return catalog.rule(catalog.cover(cover)).policy();
    }

    /** The row's earliest date, as the locator's index holds it. */
    @Nullable
    Long indexed(TrackedRow row) {
        Instant earliest = null;
        for (Segment segment : catalog.table(row.table()).segments()) {
            if (row.holds(segment)) {
                Instant at = due(row, segment).at;
                earliest = earliest == null || at.isBefore(earliest) ? at : earliest;
            }
        }
        if (earliest == null) {
            return row.live() ? null : Long.valueOf(Locator.SPENT);
        }
        return earliest.isBefore(Schedule.NEVER) ? Long.valueOf(earliest.toEpochMilli()) : null;
    }
}
