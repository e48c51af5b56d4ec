package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Ledger;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.StoredLedger;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Reads from the ledger when a database was last swept, and how much its sweeps usually purge. The sweep of an erasure,
 * or of one policy, does not count.
 */
public record SweepHistory(StoredLedger ledger, DatabaseInstance instance) {
    private static final String COPY_SWEPT = "copy-swept";

    /** Two months of daily sweeps, so that what falls due at each month's end is seen twice. */
    private static final int RECENT = 70;

    /** @param allOf the database that was swept whole, or empty; null in the entries of earlier releases, which all count */
    private record Swept(@Nullable String allOf, @Nullable Map<String, Long> rowsByCause, long snapshots) {
        long size() {
            return snapshots
                    + (rowsByCause == null
                            ? 0
                            : rowsByCause.values().stream()
                                    .mapToLong(Long::longValue)
                                    .sum());
        }
    }

    private record PolicyChange(@Nullable String database) {}

    /** A copy's sweep destroys no key, and so leaves no entry by itself. */
    public void copySweptByHand(Instant at) {
        ledger.append(at, COPY_SWEPT, Map.of("instance", instance.instanceId()));
    }

    /** A sweep of a copy counts once that has taken over, so that no staging database vouches for the primary's clock. */
    public Optional<Instant> lastSweep() {
        Optional<StoredLedger.Logged<Swept>> whole = sweeps(1).stream().findFirst();
        return ledger.lastOfInstance("take-over", instance, Long.MAX_VALUE)
                .flatMap(takeOver -> ledger.lastOfInstance(COPY_SWEPT, instance, takeOver.sequence()))
                .filter(asCopy ->
                        whole.isEmpty() || asCopy.sequence() > whole.get().sequence())
                .map(Ledger.Entry::at)
                .or(() -> whole.map(StoredLedger.Logged::at));
    }

    /** When the first policy came into force. */
    public Optional<Instant> setUp() {
        return ledger
                .newest(
                        "policy-change",
                        PolicyChange.class,
                        change -> instance.databaseId().equals(change.database),
                        Integer.MAX_VALUE)
                .stream()
                .reduce((later, earlier) -> earlier)
                .map(StoredLedger.Logged::at);
    }

    /** How many rows and snapshots a sweep takes. It is the second largest of late, so that one backlog does not become the measure. */
    public long usualSize() {
        return sweeps(RECENT).stream()
                .map(sweep -> sweep.detail().size())
                .filter(size -> size > 0)
                .sorted(Comparator.reverseOrder())
                .limit(2)
                .min(Comparator.naturalOrder())
                .orElse(0L);
    }

    private List<StoredLedger.Logged<Swept>> sweeps(int limit) {
        return ledger.newest(
                "sweep", Swept.class, swept -> swept.allOf == null || swept.allOf.equals(instance.databaseId()), limit);
    }
}
