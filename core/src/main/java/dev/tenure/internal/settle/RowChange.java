package dev.tenure.internal.settle;

import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.schedule.RowClock;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.Shadows;
import dev.tenure.internal.shadow.TrackedRow;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** One row on its way from its stored state to its new one. */
final class RowChange {

    private final PolicedTable table;
    private final @Nullable TrackedRow before;
    private final @Nullable RowValues current;
    private final RowGraph pending;
    private TrackedRow after;
    private @Nullable OpenShadow shadow;
    private @Nullable RowValues previous;
    private boolean givenUp;

    /** The current values are null for a deleted row, and for a live row that is only being given new dates. */
    RowChange(
            PolicedTable table,
            @Nullable TrackedRow before,
            TrackedRow after,
            @Nullable RowValues current,
            RowGraph pending) {
        this.table = table;
        this.before = before;
        this.current = current;
        this.pending = pending;
        this.after = after;
        pending.put(after);
    }

    PolicedTable table() {
        return table;
    }

    @Nullable
    TrackedRow before() {
        return before;
    }

    TrackedRow after() {
        return after;
    }

    void become(TrackedRow row) {
        after = row;
        pending.put(row);
    }

    boolean wasRead() {
        return current != null;
    }

    boolean inserted() {
        return before == null || (!before.live() && after.live());
    }

    boolean deleted() {
        return before != null && before.live() && !after.live();
    }

    boolean migrated() {
        return before != null && before.layout() != after.layout();
    }

    void opened(OpenShadow open, RowValues complete) {
        shadow = open;
        previous = complete;
    }

    @Nullable
    OpenShadow shadow() {
        return shadow;
    }

    Map<Integer, OpenShadow.Fault> faults() {
        Map<Integer, OpenShadow.Fault> faults = new TreeMap<>(shadow == null ? Map.of() : shadow.faults());
        faults.values().removeIf(fault -> givenUp && fault == OpenShadow.Fault.KEY_DESTROYED);
        return faults;
    }

    /** Makes the segments whose keys are destroyed due, and leaves them unreadable. */
    void giveUpDestroyed() {
        Map<Integer, OpenShadow.Fault> faults = faults();
        become(after.withStates(
                table.segments().stream()
                        .filter(segment -> faults.get(segment.id()) == OpenShadow.Fault.KEY_DESTROYED)
                        .toList(),
                SegmentState::asErased));
        givenUp = true;
    }

    boolean hasGivenUp(Segment segment) {
        return givenUp && shadow != null && shadow.faults().get(segment.id()) == OpenShadow.Fault.KEY_DESTROYED;
    }

    /** The values that the new shadow holds. A tombstone holds only its key. */
    RowValues values() {
        if (!after.live()) {
            return table.keyValues(after.key());
        }
        return Objects.requireNonNull(current != null ? current : previous);
    }

    /** Whether any of these columns holds another value than the shadow does. A value that cannot be read counts as the same. */
    boolean changed(Collection<String> columns) {
        RowValues was = previous;
        RowValues is = current;
        return was != null
                && is != null
                && (was.copies() != is.copies()
                        || columns.stream()
                                .anyMatch(column -> was.byColumn().containsKey(column)
                                        && !Objects.equals(was.get(column), is.get(column))));
    }

    /** Whether any of these columns holds a value that the shadow is not known to hold. */
    boolean holdsNew(Collection<String> columns) {
        RowValues was = previous;
        RowValues is = current;
        return is != null
                && columns.stream()
                        .anyMatch(column -> is.get(column) != null
                                && (was == null || !Objects.equals(was.get(column), is.get(column))));
    }

    boolean lostCopies() {
        return previous != null && current != null && current.copies() < previous.copies();
    }

    boolean relinked(Reference reference) {
        return !Objects.equals(
                before == null ? null : before.links().get(reference.id()),
                after.links().get(reference.id()));
    }

    /** Whether it no longer points to the parent that it pointed to. */
    boolean unlinked(Reference reference) {
        return before != null && before.links().containsKey(reference.id()) && relinked(reference);
    }

    /** Whether the stored shadow says all that the new one would. */
    boolean shadowIsCurrent() {
        OpenShadow open = shadow;
        TrackedRow was = before;
        if (givenUp && open != null && faults().isEmpty() && !changed(table.storedNames())) {
            return after.equals(was);
        }
        if (open == null
                || was == null
                || !open.faults().isEmpty()
                || migrated()
                || deleted()
                || inserted()
                || !open.links().equals(after.links())
                || !open.segments().equals(after.segments())) {
            return false;
        }
        Map<String, RowClock> carried = new TreeMap<>();
        after.clocks().forEach((cover, clock) -> {
            if (table.segments().stream().anyMatch(segment -> after.holds(segment) && segment.carries(cover))) {
                carried.put(cover, clock.passedOn());
            }
        });
        return carried.equals(open.clocks()) && Shadows.sameValues(table, open.values(), values(), after.links());
    }
}
