package dev.tenure.internal.operations.report;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;
import java.time.Instant;
import java.util.List;

/** An earlier erasure, and how far it has come. */
public record ErasureProgress(String id, Instant at, String reason, State state) {
    /** The first of these that is true of it. */
    public enum State {
        MUST_BE_REPEATED,
        WAITS_FOR_SWEEP,
        COPIES_MAY_REMAIN,
        SOME_KEPT,
        COMPLETE
    }

    /** Some of all erasures, newest first. */
    public record Page(long total, long skipped, List<ErasureProgress> erasures) {}

    /**
     * All that is known of one.
     *
     * @param rowsGone how many of the rows that it reached have left the database
     * @param left what the next sweep would do to the others
     */
    public record Details(
            ErasureProgress progress,
            Instant asOf,
            long rows,
            long rowsGone,
            ErasureReceipt receipt,
            SweepReport left) {}
}
