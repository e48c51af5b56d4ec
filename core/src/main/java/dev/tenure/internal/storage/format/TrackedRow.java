package dev.tenure.internal.storage.format;

import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.RowClock;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;

/**
 * What the locator knows of a live or deleted row.
 *
 * @param id the opaque row id
 * @param table the table's id
 * @param live false for a tombstone
 * @param links the parent's row id for each reference id
 * @param clocks by cover id
 * @param segments by segment id; those that are sealed, or once were
 */
public record TrackedRow(
        long id,
        int table,
        int layout,
        boolean live,
        RowKey key,
        SmallMap<Integer, Long> links,
        SmallMap<String, RowClock> clocks,
        SmallMap<Integer, SegmentState> segments) {

    /** Among a tombstone's clocks, the one that says when it was deleted. No cover has this id, and no shadow carries it. */
    private static final String DELETED = "deleted";

    /** How the ids of those clocks begin that say that other rows have yet to follow a date of this one. See {@code InheritedDates}. */
    public static final String MOVED = "\0";

    public TrackedRow(
            long id,
            int table,
            int layout,
            boolean live,
            RowKey key,
            Map<Integer, Long> links,
            Map<String, RowClock> clocks,
            Map<Integer, SegmentState> segments) {
        this(id, table, layout, live, key, SmallMap.copyOf(links), SmallMap.copyOf(clocks), SmallMap.copyOf(segments));
    }

    /** Whether other rows have yet to be given a date that has moved in this one. Such clocks sort first. */
    public boolean awaitsFollowers() {
        return !clocks.isEmpty() && clocks.key(0).startsWith(MOVED);
    }

    /** The same row once they have been. */
    public TrackedRow followed() {
        return awaitsFollowers() ? withClock(clocks.key(0), null).followed() : this;
    }

    /** Rows are compared several times in each write, and most often with themselves. */
    @Override
    public boolean equals(@Nullable Object other) {
        return this == other
                || (other instanceof TrackedRow row
                        && id == row.id
                        && table == row.table
                        && layout == row.layout
                        && live == row.live
                        && key.equals(row.key)
                        && links.equals(row.links)
                        && clocks.equals(row.clocks)
                        && segments.equals(row.segments));
    }

    /** A row is used as a map key often, and its id tells it from others. */
    @Override
    public int hashCode() {
        return Long.hashCode(id);
    }

    public static TrackedRow fresh(long id, PolicedTable table, RowKey key) {
        return new TrackedRow(
                id, table.id(), table.layout(), true, key, SmallMap.empty(), SmallMap.empty(), SmallMap.empty());
    }

    public SegmentState state(Segment segment) {
        SegmentState state = segments.get(segment.id());
        return state == null ? SegmentState.UNSEALED : state;
    }

    /** Whether the segment has values that a purge has yet to take. */
    public boolean holds(Segment segment) {
        return segment.sealed() && !state(segment).purged();
    }

    /** Whether it still has values that wait for a cover's date. */
    public boolean waitsFor(String cover, PolicedTable of) {
        for (Segment segment : of.segments()) {
            if (segment.carries(cover) && holds(segment)) {
                return true;
            }
        }
        return false;
    }

    /** The clocks that its shadow holds. */
    public SmallMap<String, RowClock> carriedClocks(PolicedTable of) {
        SmallMap<String, RowClock> carried = SmallMap.empty();
        for (int i = 0; i < clocks.size(); i++) {
            carried = carried.with(
                    clocks.key(i), waitsFor(clocks.key(i), of) ? clocks.value(i).passedOn() : null);
        }
        return carried;
    }

    public TrackedRow deleted() {
        return new TrackedRow(id, table, layout, false, key, links, clocks, segments);
    }

    public TrackedRow deleted(Instant at) {
        return deleted().withClock(DELETED, RowClock.of(at, false));
    }

    /** Empty for a live row, and for a tombstone that a restore or an earlier release made. */
    public Optional<Instant> deletedAt() {
        return Optional.ofNullable(clocks.get(DELETED)).map(RowClock::anchor);
    }

    /** A tombstone as a live row again, with its keys. Its clocks are read anew. */
    public TrackedRow revived() {
        return new TrackedRow(id, table, layout, true, key, links, Map.of(), segments);
    }

    public TrackedRow withLinks(Map<Integer, Long> newLinks) {
        return links.equals(newLinks) ? this : new TrackedRow(id, table, layout, live, key, newLinks, clocks, segments);
    }

    /** Without the links that meet a test of their reference's id and their parent's. */
    public TrackedRow without(BiPredicate<Integer, Long> dropped) {
        SmallMap<Integer, Long> kept = links;
        for (int i = 0; i < links.size(); i++) {
            kept = dropped.test(links.key(i), links.value(i)) ? kept.with(links.key(i), null) : kept;
        }
        return withLinks(kept);
    }

    public TrackedRow withClock(String cover, @Nullable RowClock clock) {
        SmallMap<String, RowClock> changed = clocks.with(cover, clock);
        return changed.equals(clocks) ? this : new TrackedRow(id, table, layout, live, key, links, changed, segments);
    }

    public TrackedRow withState(Segment segment, SegmentState state) {
        return new TrackedRow(id, table, layout, live, key, links, clocks, segments.with(segment.id(), state));
    }

    /** The same row with a change made to each of these segments that still holds values. */
    public TrackedRow withStates(Collection<Segment> which, UnaryOperator<SegmentState> change) {
        TrackedRow row = this;
        for (Segment segment : which) {
            row = holds(segment) ? row.withState(segment, change.apply(state(segment))) : row;
        }
        return row;
    }

    public static List<TrackedRow> sorted(Collection<TrackedRow> rows) {
        List<TrackedRow> sorted = new ArrayList<>(rows);
        sorted.sort(Comparator.comparingLong(TrackedRow::id));
        return sorted;
    }

    public static List<Long> ids(Collection<TrackedRow> rows) {
        List<Long> ids = new ArrayList<>(rows.size());
        for (TrackedRow row : rows) {
            ids.add(row.id);
        }
        return ids;
    }
}
