package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Shadows;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** One row that is being settled: its locator entry and shadow as they are stored, its live values, and the entry that it will get. */
final class RowChange {

    private final PolicedTable table;
    private final @Nullable TrackedRow stored;
    private final @Nullable TrackedRow before;
    private final @Nullable RowValues current;
    private final RowWrites writes;
    private @Nullable RowGraph pending;
    private TrackedRow after;
    private @Nullable OpenShadow shadow;
    private @Nullable RowValues previous;
    private List<String> changedColumns = List.of();
    private boolean changedCopies;
    private boolean givenUp;

    /** The current values are null for a deleted row, and for a live row that is only being given new dates. */
    RowChange(
            PolicedTable table,
            @Nullable TrackedRow stored,
            @Nullable TrackedRow before,
            TrackedRow after,
            @Nullable RowValues current,
            RowWrites writes) {
        this.table = table;
        this.stored = stored;
        this.before = before;
        this.current = current;
        this.writes = writes;
        this.after = after;
    }

    /** Keeps a draft up to date with the entry that it will get. */
    void showIn(RowGraph draft) {
        pending = draft;
        draft.put(after);
    }

    RowWrites writes() {
        return writes;
    }

    PolicedTable table() {
        return table;
    }

    /** As the locator has it, which may be with a date that has moved since in a row that it follows. */
    @Nullable
    TrackedRow stored() {
        return stored;
    }

    /** With the dates that were in force. */
    @Nullable
    TrackedRow before() {
        return before;
    }

    TrackedRow after() {
        return after;
    }

    void become(TrackedRow row) {
        if (!row.equals(after)) {
            after = row;
            if (pending != null) {
                pending.put(row);
            }
        }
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
        changedColumns = current == null ? List.of() : complete.differences(current);
        changedCopies = current != null && current.copies() != complete.copies();
    }

    @Nullable
    OpenShadow shadow() {
        return shadow;
    }

    Map<Integer, OpenShadow.Fault> faults() {
        if (shadow == null || shadow.faults().isEmpty()) {
            return Map.of();
        }
        Map<Integer, OpenShadow.Fault> faults = new TreeMap<>(shadow.faults());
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

    /** Whether any column holds another value than the shadow does. A value that cannot be read counts as the same. */
    boolean changed() {
        return changedCopies || !changedColumns.isEmpty();
    }

    /** The same for some columns. */
    boolean changed(List<String> columns) {
        for (int i = 0; i < changedColumns.size(); i++) {
            if (columns.contains(changedColumns.get(i))) {
                return true;
            }
        }
        return changedCopies;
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

    /** Whether anything is other than it was, apart from dates that it had yet to be given or to pass on. */
    boolean differs(Shadows shadows) {
        return before == null
                || stored == null
                || !after.followed().equals(before.followed())
                || (shadow != null && !shadowSays(stored, shadows));
    }

    /** Whether the stored shadow says all that the new one would. */
    boolean shadowIsCurrent(Shadows shadows) {
        return shadowSays(after, shadows);
    }

    private boolean shadowSays(TrackedRow row, Shadows shadows) {
        OpenShadow open = shadow;
        if (givenUp && open != null && faults().isEmpty() && !changed()) {
            return row.equals(stored);
        }
        if (open == null
                || before == null
                || !open.faults().isEmpty()
                || migrated()
                || deleted()
                || inserted()
                || !open.links().equals(row.links())
                || !open.segments().equals(row.segments())) {
            return false;
        }
        return shadows.sameValues(table, open.values(), values(), row.links())
                && row.carriedClocks(table).equals(open.clocks());
    }
}
