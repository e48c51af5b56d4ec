package dev.tenure;

import java.time.Instant;
import java.util.List;

/**
 * What a sweep did, or would do.
 *
 * @param asOf the instant by which dates were judged
 * @param purged what went
 * @param kept what is due but stays, and why
 * @param snapshotsRemoved how many snapshots went
 * @param keysDestroyed how many keys were destroyed; none in a preview, or before a joined transaction commits
 * @param failures what could not be purged, and the fix; the next sweep tries again
 * @param notes anything else that the operator should know
 */
public record SweepReport(
        Instant asOf,
        List<Purged> purged,
        List<Kept> kept,
        long snapshotsRemoved,
        long keysDestroyed,
        List<String> failures,
        List<String> notes) {

    /** Whether everything that could go went. */
    public boolean isComplete() {
        return failures.isEmpty();
    }
}
