package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import java.time.Instant;
import java.util.Collection;
import java.util.Map;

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
    default PairingState pairingState() {
        return keys().ownership().pairingState(instance());
    }

    /** Whether this copy of the database is the one that the key store belongs to. */
    default boolean isOwner() {
        return keys().ownership().isOwner(instance());
    }

    /** Adds an entry to the ledger at the time of the transaction. The detail must hold no row value, primary key or key. */
    default void log(String kind, Map<String, ?> detail) {
        keys().ledger().append(now(), kind, detail);
    }

    /** Looks up the keys under which the segments of these rows are encrypted today. */
    default Map<Long, KeyLookup> keysOf(Collection<TrackedRow> rows) {
        return keys().find(rows.stream()
                .flatMap(row -> row.segments().values().stream())
                .map(SegmentState::keyId)
                .filter(id -> id != 0)
                .toList());
    }
}
