package dev.tenure;

import java.time.Instant;
import java.util.List;

/**
 * The answer to an erasure request.
 *
 * @param id names the erasure in the ledger
 * @param at when it was made
 * @param reason the reason given
 * @param purged what went
 * @param kept what stays for now, why and until when; it goes with no second request
 * @param keysDestroyed how many keys were destroyed; none before a joined transaction commits
 * @param notes limits that apply, in plain words
 * @param keysFinal whether keys were destroyed, and no surviving master key or key backup opens them; if one does, the notes say so
 * @param copies the names of triggers, views and other copies in the database that may still hold the values, and that have not been accepted; the notes describe them. It has {@code backups} if its keys have to wait, as until the key store is confirmed, and {@code database} if a sweep has yet to take values that may go
 */
public record ErasureReceipt(
        String id,
        Instant at,
        String reason,
        List<Purged> purged,
        List<Kept> kept,
        long keysDestroyed,
        List<String> notes,
        boolean keysFinal,
        List<String> copies) {
    /** A receipt that names no copy. */
    public ErasureReceipt(
            String id,
            Instant at,
            String reason,
            List<Purged> purged,
            List<Kept> kept,
            long keysDestroyed,
            List<String> notes,
            boolean keysFinal) {
        this(id, at, reason, purged, kept, keysDestroyed, notes, keysFinal, List.of());
    }

    /** A receipt whose keys are not final. */
    public ErasureReceipt(
            String id,
            Instant at,
            String reason,
            List<Purged> purged,
            List<Kept> kept,
            long keysDestroyed,
            List<String> notes) {
        this(id, at, reason, purged, kept, keysDestroyed, notes, false);
    }

    /** Whether retention and holds kept nothing, and no copy that has not been accepted may hold the values. */
    public boolean isComplete() {
        return kept.isEmpty() && copies.isEmpty();
    }
}
