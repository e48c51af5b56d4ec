package dev.tenure.internal.operations.report;

import dev.tenure.Explanation;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * All that is known of one row: its versions, its dates and their reasons, its snapshots, and the rows that it is linked to.
 *
 * @param explanation null if only snapshots are left of it, or another row has its primary key now
 * @param timeline in the order of time
 */
public record RowDetails(
        String table,
        RowVersions versions,
        @Nullable Explanation explanation,
        List<Event> timeline,
        List<RowVersions.Archived> snapshots,
        List<Linked> linked) {
    /** At most so many snapshots, and so many linked rows of one kind, are listed. */
    public static final int LISTED = 20;

    /** A date in the row's life. */
    public record Event(Instant at, Kind kind, String words) {}

    /** What happens on a date. A decision is a purge, an erasure or a hold. */
    public enum Kind {
        CLOCK_STARTS,
        DUE,
        RETENTION,
        DECISION,
        TODAY
    }

    /** The first of the rows that are linked to it in one way, and how many there are. */
    public record Linked(String heading, List<RowLink> rows, long count) {}
}
