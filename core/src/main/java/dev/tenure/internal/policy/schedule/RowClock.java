package dev.tenure.internal.policy.schedule;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Objects;

/**
 * The anchor date and the state of the condition that one policy has for one row.
 *
 * <p>A purge may remove the very values that a date was read from, and must move no date. So the values in force are
 * kept beside the values last seen in the live tables, and follow them only when a write changes those.
 *
 * @param anchor the anchor in force; null while the clock has not started
 * @param matches whether the condition counts as met
 * @param spent whether the values in force were given up, having been purged with all that they governed in this row
 * @param seenAnchor the anchor last read
 * @param seenInputs a digest of the condition's inputs as last read
 */
public record RowClock(
        @Nullable Instant anchor,
        boolean matches,
        boolean spent,
        @Nullable Instant seenAnchor,
        String seenInputs) {

    /** A clock that is passed on from elsewhere, not read. */
    public static RowClock of(@Nullable Instant anchor, boolean matches) {
        return new RowClock(anchor, matches, false, null, "");
    }

    /** Follows whatever a write changed since the last reading. */
    public RowClock following(RowClock read) {
        boolean moved = !Objects.equals(seenAnchor, read.anchor);
        boolean rewritten = !seenInputs.equals(read.seenInputs);
        return new RowClock(
                moved ? read.anchor : anchor,
                rewritten ? read.matches : matches,
                spent && !moved && !(rewritten && anchor != null),
                read.anchor,
                read.seenInputs);
    }

    /** Takes note of a reading, and moves no date. */
    public RowClock ignoring(RowClock read) {
        return new RowClock(anchor, matches, spent, read.anchor, read.seenInputs);
    }

    /** The same reading with another anchor. */
    public RowClock reading(@Nullable Instant read) {
        return new RowClock(read, matches, spent, read, seenInputs);
    }

    /** Whether a purge has removed the value that the anchor in force was read from. */
    public boolean outlivesItsAnchor() {
        return anchor != null && !anchor.equals(seenAnchor);
    }

    public RowClock asSpent() {
        return new RowClock(anchor, matches, true, seenAnchor, seenInputs);
    }

    public RowClock passedOn() {
        return new RowClock(anchor, matches, spent, null, "");
    }

    /** The clock of a deleted row, which starts now if it had not. */
    public RowClock started(Instant now) {
        return anchor != null || spent ? passedOn() : of(now, matches);
    }

    public boolean agreesWith(RowClock other) {
        return Objects.equals(anchor, other.anchor) && matches == other.matches;
    }

    @Override
    public String toString() {
        return "RowClock";
    }
}
