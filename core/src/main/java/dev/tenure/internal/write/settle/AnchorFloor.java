package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Keeps the latest date that a purge took out of a collection counting for a policy's anchor, as if its row were still
 * there. Without it, adding a visit and deleting it again would lose the date of the visits that were purged.
 *
 * <p>While that date is the anchor in force, the root's clock has it. While a later one is, it is kept as a further
 * clock in the root's locator entry, which no shadow carries.
 */
final class AnchorFloor {
    private final StoredRows space;
    private final SettleMode mode;
    private final Rule rule;
    private final boolean applies;
    private final Map<Long, Instant> purgedNow = new HashMap<>();

    AnchorFloor(StoredRows space, WorkingSet rows, SettleMode mode, Rule rule) {
        this.space = space;
        this.mode = mode;
        this.rule = rule;
        Anchor anchor = rule.draft().anchor();
        this.applies = anchor != null
                && anchor.input().path().stream()
                        .anyMatch(step -> step.down()
                                && space.catalog().reference(step.link()).role() != LinkRole.TWIN);
        if (anchor != null && applies && mode == SettleMode.PURGE) {
            notePurged(rows, anchor);
        }
    }

    /** The id of the clock that holds the floor of a cover's. */
    static String idFor(CoveredColumns cover) {
        return "floor:" + cover.id();
    }

    private void notePurged(WorkingSet rows, Anchor anchor) {
        List<LinkStep> path = anchor.input().path();
        LinkStep last = path.get(path.size() - 1);
        Map<TrackedRow, Instant> dates = new HashMap<>();
        for (RowChange change : rows.of(last.to())) {
            TrackedRow before = change.before();
            OpenShadow shadow = change.shadow();
            if (before != null
                    && shadow != null
                    && (change.deleted()
                            || change.changed(List.of(anchor.input().column()))
                            || change.unlinked(space.catalog().reference(last.link())))) {
                dates.compute(
                        before, (row, none) -> new ClockReader(space).anchor(anchor, change.table(), shadow.values()));
            }
        }
        ReachedRows roots = rows.stored().followLive(dates.keySet(), LinkStep.back(path));
        dates.forEach((row, date) ->
                roots.of(row).forEach(root -> purgedNow.merge(root.id(), date, (a, b) -> a.isAfter(b) ? a : b)));
    }

    /** A live root with its next clock, given what the live tables say now. */
    TrackedRow move(TrackedRow root, @Nullable RowClock read) {
        String cover = rule.root().id();
        RowClock next = RootClocks.next(space, mode, rule, root, read);
        if (!applies) {
            return root.withClock(cover, next);
        }
        String id = idFor(rule.root());
        RowClock was = root.clocks().get(cover);
        RowClock stored = root.clocks().get(id);
        Instant floor = Stream.of(
                        stored == null ? null : stored.anchor(),
                        was != null && was.outlivesItsAnchor() ? was.anchor() : null,
                        purgedNow.get(root.id()))
                .filter(Objects::nonNull)
                .max(Comparator.naturalOrder())
                .orElse(null);
        if (next == null
                || floor == null
                || (!root.waitsFor(cover, space.table(root)) && (stored == null || !mode.followsData()))) {
            return root.withClock(cover, next).withClock(id, null);
        }
        Instant anchor = next.anchor();
        if (mode.followsData() && (anchor == null || anchor.isBefore(floor))) {
            // The second reading leaves the clock as any later one would, so that a comparison finds no difference.
            RowClock raised = new RowClock(floor, next.matches(), next.spent(), next.seenAnchor(), next.seenInputs());
            next = Objects.requireNonNull(RootClocks.next(space, mode, rule, root.withClock(cover, raised), read));
        }
        return root.withClock(cover, next).withClock(id, next.outlivesItsAnchor() ? stored : RowClock.of(floor, false));
    }
}
