package dev.tenure.internal.write.settle;

import dev.tenure.annotations.IfNull;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Keeps the latest date that a purge took out of a collection counting for a policy's anchor, as if its row were still
 * there. Without it, adding a visit and deleting it again would lose the date of the visits that were purged.
 *
 * <p>While that date is the anchor in force, the root's clock has it. While a later one is, it is kept as a further
 * clock in the root's locator entry, which no shadow carries. A restored or reinstated row therefore has only the anchor
 * that was in force. No purged visit was later than that, so it is assumed to be the floor.
 */
final class AnchorFloor {
    /**
     * An assumed floor only ever keeps values longer. It does not take the place of a null anchor, nor of a later second
     * anchor, since there may have been no purge.
     */
    private record Floor(Instant date, boolean assumed) {
        static @Nullable Floor of(@Nullable RowClock stored) {
            return stored == null || stored.anchor() == null ? null : new Floor(stored.anchor(), stored.matches());
        }

        RowClock asClock() {
            return RowClock.of(date, assumed);
        }

        Floor and(Floor other) {
            return new Floor(date.isAfter(other.date) ? date : other.date, assumed && other.assumed);
        }

        boolean standsInFor(@Nullable RowClock clock) {
            return assumed && clock != null && clock.outlivesItsAnchor() && date.equals(clock.anchor());
        }
    }

    private final StoredRows space;
    private final SettleMode mode;
    private final Rule rule;
    private final @Nullable Anchor collection;
    private final WaitingMembers members;
    private final Map<Long, RowChange> roots = new HashMap<>();
    private final Map<Long, Floor> purgedNow = new HashMap<>();
    private @Nullable Boolean wasFragile;

    AnchorFloor(StoredRows space, WorkingSet rows, SettleMode mode, Rule rule) {
        this.space = space;
        this.mode = mode;
        this.rule = rule;
        this.collection = collectionOf(space.catalog(), rule);
        if (collection != null) {
            rows.of(rule.root().table()).forEach(root -> roots.put(root.after().id(), root));
        }
        this.members = new WaitingMembers(rows, space, rule, roots.values());
        if (collection != null && mode == SettleMode.PURGE) {
            notePurged(rows, collection);
        }
    }

    /** The id of the clock that holds the floor of a cover's. */
    static String idFor(CoveredColumns cover) {
        return "floor:" + cover.id();
    }

    /** The first of a rule's anchors that leads through a collection. */
    static @Nullable Anchor collectionOf(Catalog catalog, Rule rule) {
        for (Anchor anchor = rule.draft().anchor(); anchor != null; anchor = anchor.orElse()) {
            for (LinkStep step : anchor.input().path()) {
                if (step.down() && catalog.reference(step.link()).role() != LinkRole.TWIN) {
                    return anchor;
                }
            }
        }
        return null;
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
                roots.of(row).forEach(root -> purgedNow.merge(root.id(), new Floor(date, false), Floor::and)));
    }

    /** A live root with its next clock, given what the live tables say now. */
    TrackedRow move(TrackedRow live, @Nullable RowClock read) {
        String cover = rule.root().id();
        if (collection == null) {
            return live.withClock(cover, RootClocks.next(space, mode, rule, live, read));
        }
        String id = idFor(rule.root());
        RowChange change = Objects.requireNonNull(roots.get(live.id()));
        TrackedRow root = mode == SettleMode.RESTORE ? members.withTheirClock(live) : live;
        if (read == null) {
            return root.withClock(cover, null).withClock(id, null);
        }
        RowClock was = root.clocks().get(cover);
        Floor stored = Floor.of(root.clocks().get(id));
        Floor floor = Stream.of(stored, fromClock(change, was, stored, read), purgedNow.get(root.id()))
                .filter(Objects::nonNull)
                .reduce(Floor::and)
                .orElse(null);
        if (floor == null || ((stored == null || !mode.followsData()) && !members.anythingWaitsIn(root))) {
            return root.withClock(cover, next(root, was, read)).withClock(id, null);
        }
        RowClock next = mode.followsData() ? following(root, was, read, floor) : next(root, was, read);
        if (mode == SettleMode.PURGE && floor.standsInFor(next) && !next.equals(was)) {
            // The live rows no longer give what the date would be without the floor.
            floor = new Floor(floor.date, false);
        }
        boolean clockHasIt = next.outlivesItsAnchor()
                && !floor.assumed
                && (stored == null || !stored.assumed)
                && !purgedNow.containsKey(root.id());
        return clockHasIt
                ? root.withClock(cover, next)
                : root.withClock(cover, next).withClock(id, floor.asClock());
    }

    /** What the anchor that was in force says of the dates that have been purged. */
    private @Nullable Floor fromClock(RowChange change, @Nullable RowClock was, @Nullable Floor stored, RowClock read) {
        TrackedRow before = change.before();
        if (was == null) {
            RowClock deleted = before == null || before.live()
                    ? null
                    : before.clocks().get(rule.root().id());
            return deleted == null ? null : assumed(deleted.anchor());
        }
        Instant anchor = was.anchor();
        if (anchor == null || !was.outlivesItsAnchor() || (stored != null && stored.standsInFor(was))) {
            return null;
        }
        // A clock that comes from a shadow has yet to see an anchor.
        if (mode != SettleMode.WRITE && was.seenAnchor() == null && anchor.equals(read.anchor())) {
            return assumed(anchor);
        }
        DateInput first = Objects.requireNonNull(rule.draft().anchor()).input();
        boolean fromCollection = collectionComesFirst()
                || (before != null && first.path().isEmpty() && !RootClocks.isPurged(change.table(), before, first));
        return fromCollection ? new Floor(anchor, false) : null;
    }

    /** There is none unless a policy, of today or of earlier, could purge what this rule reads. */
    private @Nullable Floor assumed(@Nullable Instant anchor) {
        return anchor != null && (rule.fragile() || wasFragile()) ? new Floor(anchor, true) : null;
    }

    private boolean wasFragile() {
        if (wasFragile == null) {
            wasFragile = IntStream.range(1, space.catalog().version())
                    .mapToObj(space.history())
                    .flatMap(catalog -> catalog.rules().stream())
                    .anyMatch(earlier -> earlier.id().equals(rule.id()) && earlier.fragile());
        }
        return wasFragile;
    }

    /** Follows a write, as far as the floor allows. */
    private RowClock following(TrackedRow root, @Nullable RowClock was, RowClock read, Floor floor) {
        RowClock next =
                next(root, was != null && floor.standsInFor(was) ? anchoredAt(was.seenAnchor(), was) : was, read);
        Instant anchor = next.anchor();
        boolean collectionCounts = collectionComesFirst() || (read.seenAnchor() == null && !next.outlivesItsAnchor());
        boolean tooEarly =
                anchor == null ? !floor.assumed || rule.policy().ifNull() != IfNull.WAIT : anchor.isBefore(floor.date);
        // The second reading leaves the clock as any later one would, so that a comparison finds no difference.
        return collectionCounts && tooEarly ? next(root, anchoredAt(floor.date, next), read) : next;
    }

    private boolean collectionComesFirst() {
        return Objects.equals(collection, rule.draft().anchor());
    }

    private RowClock next(TrackedRow root, @Nullable RowClock clock, RowClock read) {
        return RootClocks.next(
                space, mode, rule, root.withClock(rule.root().id(), clock), read, members::anythingWaitsIn);
    }

    private static RowClock anchoredAt(@Nullable Instant anchor, RowClock clock) {
        return new RowClock(anchor, clock.matches(), clock.spent(), clock.seenAnchor(), clock.seenInputs());
    }
}
