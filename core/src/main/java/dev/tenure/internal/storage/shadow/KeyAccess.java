package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.PairingState;
import java.time.Instant;

/** The key store as one database uses it. This is all that a class needs for the ledger, and for holds and erasures as such. */
public interface KeyAccess {

    KeyStore keys();

    /** The copy of the database on whose behalf the key store is asked. */
    DatabaseInstance instance();

    /** The time of the transaction. */
    Instant now();

    /** The database's own record of holds and erasures, which is kept in step with the key store's. */
    LegalRequestTables legalRequests();

    /** How this database and its key store stand to each other now. */
    default PairingState standing() {
        return keys().ownership().standing(instance());
    }
}
