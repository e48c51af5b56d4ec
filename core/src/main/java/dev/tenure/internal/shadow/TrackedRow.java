package dev.tenure.internal.shadow;

import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.schedule.RowClock;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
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
        Map<Integer, Long> links,
        Map<String, RowClock> clocks,
        Map<Integer, SegmentState> segments) {

    /** Among a tombstone's clocks, the one that says when it was deleted. No cover has this id, and no shadow carries it. */
    private static final String DELETED = "deleted";

    public static TrackedRow fresh(long id, PolicedTable table, RowKey key) {
        return new TrackedRow(id, table.id(), table.layout(), true, key, Map.of(), Map.of(), Map.of());
    }

    public SegmentState state(Segment segment) {
        return segments.getOrDefault(segment.id(), SegmentState.UNSEALED);
    }

    /** Whether the segment has values that a purge has yet to take. */
    public boolean holds(Segment segment) {
        return segment.sealed() && !state(segment).purged();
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
        return new TrackedRow(id, table, layout, live, key, newLinks, clocks, segments);
    }

    public TrackedRow withClock(String cover, @Nullable RowClock clock) {
        Map<String, RowClock> changed = new TreeMap<>(clocks);
        changed.compute(cover, (c, old) -> clock);
        return new TrackedRow(id, table, layout, live, key, links, changed, segments);
    }

    public TrackedRow withState(Segment segment, SegmentState state) {
        Map<Integer, SegmentState> changed = new TreeMap<>(segments);
        changed.put(segment.id(), state);
        return new TrackedRow(id, table, layout, live, key, links, clocks, changed);
    }

    /** The same row with a change made to each of these segments that still holds values. */
    public TrackedRow withStates(Collection<Segment> which, UnaryOperator<SegmentState> change) {
        TrackedRow row = this;
        for (Segment segment : which) {
            row = holds(segment) ? row.withState(segment, change.apply(state(segment))) : row;
        }
        return row;
    }

    static List<TrackedRow> sorted(Collection<TrackedRow> rows) {
        List<TrackedRow> sorted = new ArrayList<>(rows);
        sorted.sort(Comparator.comparingLong(TrackedRow::id));
        return sorted;
    }

    public static List<Long> ids(Collection<TrackedRow> rows) {
        return rows.stream().map(TrackedRow::id).toList();
    }
}
