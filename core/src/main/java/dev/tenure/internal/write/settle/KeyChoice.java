package dev.tenure.internal.write.settle;

import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Chooses the key that encrypts each group of a row's columns: a day or month key where the policy allows one, and otherwise a key
 * of the row's own.
 */
record KeyChoice(Workspace space, WorkingSet rows) {

    /** A shared key must outlast any transaction that seals with it. */
    private static final Duration MARGIN = Duration.ofDays(1);

    private record Wanted(RowChange row, Segment segment) {}

    void assign(Collection<RowChange> changes) {
        List<TrackedRow> sharing = new ArrayList<>();
        for (RowChange change : changes) {
            for (Segment segment : change.table().segments()) {
                if (segment.shareable()) {
                    sharing.add(change.after());
                    break;
                }
            }
        }
        Set<Long> held = sharing.isEmpty()
                ? Set.of()
                : new HeldRows(space, rows.pending()).of(sharing).keySet();
        List<Wanted> wanted = new ArrayList<>();
        for (RowChange change : changes) {
            for (Segment segment : change.table().segments()) {
                SegmentState state = change.after().state(segment);
                if (!change.after().holds(segment) || (change.hasGivenUp(segment) && state.keyId() != 0)) {
                    continue;
                }
                OpenShadow.Fault fault = change.faults().get(segment.id());
                boolean lost = fault == OpenShadow.Fault.KEY_DESTROYED || fault == OpenShadow.Fault.KEY_UNKNOWN;
                // A segment that has had a record key keeps it: that key is in older backups, and must follow its date.
                Optional<Long> shared = state.shared()
                                && segment.shareable()
                                && !lost
                                && !held.contains(change.after().id())
                        ? sharedKey(change, segment)
                        : Optional.empty();
                if (shared.isPresent()) {
                    change.become(change.after().withState(segment, state.withKey(shared.get(), true)));
                } else if (state.shared() || state.keyId() == 0 || lost) {
                    wanted.add(new Wanted(change, segment));
                }
            }
        }
        if (wanted.isEmpty()) {
            return;
        }
        Deque<Long> keys = space.keys().leases().keys(wanted.size());
        wanted.forEach(w -> w.row.become(w.row.after()
                .withState(w.segment, w.row.after().state(w.segment).withKey(keys.remove(), false))));
    }

    private Optional<Long> sharedKey(RowChange change, Segment segment) {
        PurgeDates.Due due = space.dates().due(change.after(), segment);
        Policy policy = due.policy();
        Instant goes = space.dates().dueAfterOwnRetention(change.after(), segment);
        if (policy != null && goes.isAfter(space.now().plus(MARGIN))) {
            return goes.equals(Schedule.NEVER)
                    ? Optional.empty()
                    : space.keyView()
                            .sharedKey(
                                    space.instance().databaseId(),
                                    policy.name(),
                                    space.schedule().bucketEnd(policy.keys(), goes));
        }
        // A value that is about to go, or has been erased, needs no key of its own just to be purged.
        TrackedRow before = change.stored();
        boolean stands = before != null
                && !change.migrated()
                && !change.changed(segment.columns())
                && (change.after().state(segment).erased()
                        || (due.equals(space.dates().due(before, segment))
                                && goes.equals(space.dates().dueAfterOwnRetention(before, segment))));
        return Optional.of(change.after().state(segment).keyId()).filter(key -> stands && key != 0);
    }
}
