package dev.tenure;

import jakarta.annotation.Nullable;
import java.time.Instant;

/**
 * Which snapshots to find. Start with {@link #all()}.
 *
 * @param policy only those of this policy; null for any
 * @param from only those taken at or after this; null for no limit
 * @param to only those taken before this; null for no limit
 * @param afterSequence only those after this sequence number
 * @param limit the page size, 1 to 1,000
 */
public record SnapshotQuery(
        @Nullable String policy,
        @Nullable Instant from,
        @Nullable Instant to,
        long afterSequence,
        int limit) {

    /** Checks the page size. */
    public SnapshotQuery {
        if (limit < 1 || limit > 1000) {
            throw new TenureException(
                    "A page holds 1 to 1,000 snapshots, not " + limit + ". Use after() for the next page.");
        }
    }

    /** The first 100 snapshots. */
    public static SnapshotQuery all() {
        return new SnapshotQuery(null, null, null, 0, 100);
    }

    /** Only those of one policy. */
    public SnapshotQuery ofPolicy(String name) {
        return new SnapshotQuery(name, from, to, afterSequence, limit);
    }

    /** Only those taken from {@code start} and before {@code end}. */
    public SnapshotQuery takenBetween(Instant start, Instant end) {
        return new SnapshotQuery(policy, start, end, afterSequence, limit);
    }

    /** The page that follows a snapshot. */
    public SnapshotQuery after(Snapshot<?> last) {
        return new SnapshotQuery(policy, from, to, last.sequence(), limit);
    }

    /** Sets the page size. */
    public SnapshotQuery pageSize(int size) {
        return new SnapshotQuery(policy, from, to, afterSequence, size);
    }
}
