package dev.tenure;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * Values that are due but stay, counted by table, attributes and reason.
 *
 * @param table the table, or for snapshots the archive table of the record's root
 * @param attributes the attributes, or the columns where none is mapped; empty for snapshots
 * @param reason why they stay
 * @param by the name of the policy or hold that keeps them
 * @param until when the last of them may go; null if no end is known
 * @param rows how many rows or snapshots
 */
public record Kept(
        String table,
        List<String> attributes,
        Reason reason,
        String by,
        @Nullable Instant until,
        long rows) {

    /** Why due values stay. */
    public enum Reason {
        /** A retain policy covers them. */
        RETAINED,
        /** A hold covers them. */
        HELD,
        /** They identify a row that other retained or held values need. */
        NEEDED
    }
}
