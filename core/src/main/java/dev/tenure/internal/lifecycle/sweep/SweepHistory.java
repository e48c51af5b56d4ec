package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Ledger;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.LedgerDetails;
import dev.tenure.internal.keys.store.StoredLedger;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** What the ledger says of a database's earlier sweeps. The sweep of an erasure, or of one policy, does not count. */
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

    private record OfInstance(@Nullable String instance) {}

    /** A copy's sweep destroys no key, and so leaves no entry by itself. */
    public void copySweptByHand(Instant at) {
        ledger.append(at, COPY_SWEPT, Map.of("instance", instance.instanceId()));
    }

    /** A sweep of a copy counts once that has taken over, so that no staging database vouches for the primary's clock. */
    public Optional<Instant> lastSweep() {
        Optional<Ledger.Entry> asCopy = newestOfInstance("take-over", Long.MAX_VALUE)
                .flatMap(takeOver -> newestOfInstance(COPY_SWEPT, takeOver.sequence()));
        return Stream.concat(sweeps(1).stream(), asCopy.stream())
                .max(Comparator.comparingLong(Ledger.Entry::sequence))
                .map(Ledger.Entry::at);
    }

    private Optional<Ledger.Entry> newestOfInstance(String kind, long before) {
        return ledger
                .newest(
                        kind,
                        entry -> entry.sequence() < before
                                && LedgerDetails.read(entry, OfInstance.class)
                                        .filter(detail -> instance.instanceId().equals(detail.instance))
                                        .isPresent(),
                        1)
                .stream()
                .findFirst();
    }

    /** When the first policy came into force. */
    public Optional<Instant> setUp() {
        return ledger
                .newest(
                        "policy-change",
                        entry -> LedgerDetails.read(entry, PolicyChange.class)
                                .filter(change -> instance.databaseId().equals(change.database))
                                .isPresent(),
                        Integer.MAX_VALUE)
                .stream()
                .reduce((later, earlier) -> earlier)
                .map(Ledger.Entry::at);
    }

    /** How many rows and snapshots a sweep takes. It is the second largest of late, so that one backlog does not become the measure. */
    public long usualSize() {
        return sweeps(RECENT).stream()
                .flatMap(entry -> LedgerDetails.read(entry, Swept.class).stream())
                .map(Swept::size)
                .filter(size -> size > 0)
                .sorted(Comparator.reverseOrder())
                .limit(2)
                .min(Comparator.naturalOrder())
                .orElse(0L);
    }

    private List<Ledger.Entry> sweeps(int limit) {
        return ledger.newest(
                "sweep",
                entry -> LedgerDetails.read(entry, Swept.class)
                        .filter(swept -> swept.allOf == null || swept.allOf.equals(instance.databaseId()))
                        .isPresent(),
                limit);
    }
}
