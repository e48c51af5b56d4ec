package dev.tenure.internal.storage.shadow;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.keys.store.KeyStoreOwnership;
import java.util.Optional;

/**
 * Advances the pairing token that a database and its key store both record. Any earlier copy of either then has an older token,
 * and can be told from the current one.
 */
public record PairingToken(Workspaces spaces) {
    /** Does nothing unless both are current. Each step commits, so it must run outside any other transaction. */
    public void advance() {
        boolean offered = spaces.run(space -> {
            Optional<KeyStoreOwnership.Offer> offer =
                    space.token().isKept() ? space.keys().ownership().offer(space.instance()) : Optional.empty();
            offer.ifPresent(space.token()::take);
            return offer.isPresent();
        });
        if (offered) {
            spaces.execute(space -> space.keys().ownership().settle(space.instance()));
        }
    }

    /** For work that destroys nothing, and so need not fail with a key store that cannot be written. */
    public void advanceAfterCommit() {
        spaces.afterCommit(later -> {
            try {
                new PairingToken(later).advance();
            } catch (KeyStoreUnreachableException e) {
                System.getLogger("dev.tenure")
                        .log(
                                System.Logger.Level.WARNING,
                                "The token of the database and its key store did not move on. "
                                        + String.valueOf(e.getMessage()).replace(", so nothing was changed", ""));
            }
        });
    }
}
