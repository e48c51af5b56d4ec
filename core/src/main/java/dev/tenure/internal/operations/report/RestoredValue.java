package dev.tenure.internal.operations.report;

import jakarta.annotation.Nullable;

/**
 * One value as a restore on a later date would give it back. It is never printed.
 *
 * @param value what the column would hold
 * @param by the policy or hold behind the outcome, or what is wrong; may be empty
 */
public record RestoredValue(@Nullable String value, Outcome outcome, String by) {
    /** What became of a value. */
    public enum Outcome {
        RESTORED,
        /** It is due, and comes back since a policy or a hold keeps it. */
        KEPT,
        /** It falls due by that date. */
        PURGED,
        ALREADY_PURGED,
        /** A real restore would stop here. */
        UNREADABLE
    }

    @Override
    public String toString() {
        return outcome + " " + by;
    }
}
