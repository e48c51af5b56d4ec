package dev.tenure.internal.files;

import dev.tenure.Ledger;
import dev.tenure.internal.installation.SharedSettings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.StoredLedger;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;

/**
 * Makes scheduled runs that forget file keys by their age wait for a person when the clock may have jumped. The ledger records each
 * run, from the first scheduled one on.
 */
public record ExpiryApproval(KeyStore store, SharedSettings limits, Instant now) {
    private static final String KIND = "files-expiry";

    /** @param waits why scheduled runs wait from here on; empty if they do not */
    private record Run(@Nullable String waits) {}

    /** Records a run, and returns what to say if it must not forget anything. */
    public Optional<String> ask(boolean scheduled) {
        Optional<Ledger.Entry> last =
                store.ledger().newest(KIND, entry -> true, 1).stream().findFirst();
        Optional<String> standing = last.flatMap(entry -> StoredLedger.detail(entry, Run.class))
                .map(Run::waits)
                .filter(reason -> !reason.isEmpty());
        Optional<String> reason = scheduled ? standing.or(() -> excessGap(last)) : Optional.empty();
        if (scheduled ? standing.isEmpty() : last.isPresent()) {
            store.ledger().append(now, KIND, Map.of("waits", reason.orElse("")));
        }
        return reason.map(why -> "No key was forgotten, because " + why
                + ". Check the clock, then run the command once without --scheduled.");
    }

    private Optional<String> excessGap(Optional<Ledger.Entry> last) {
        return last.isPresent()
                ? limits.excessGap(
                        "file keys were last checked for their age", last.get().at(), now)
                : store.ledger().entries(0, 1).stream()
                        .findFirst()
                        .flatMap(first -> limits.excessGap(
                                "no scheduled run has been made since the key store was set up", first.at(), now));
    }
}
