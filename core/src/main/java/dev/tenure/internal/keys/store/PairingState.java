package dev.tenure.internal.keys.store;

import java.util.Optional;

/**
 * Whether a database and its key store are each the current one, a copy, or behind the other. A key is destroyed only
 * if both are current.
 *
 * @param generation the store's
 * @param missedChanges whether the token has moved on without this database, which has yet to apply what happened since
 * @param mayLackKeys whether the store was restored or confirmed as older than its database, whose newest rows are still to be sealed again
 * @param awaitsDatabase whether the store was restored, and no database has been used with it yet
 */
public record PairingState(
        Database database,
        Store store,
        long generation,
        boolean missedChanges,
        boolean mayLackKeys,
        boolean awaitsDatabase) {
    /** What the store makes of the database. */
    public enum Database {
        CURRENT,
        /** Restored from a backup, or at another location. */
        COPY,
        /** The owner as it once was. */
        BEHIND
    }

    /** What the database makes of the store. */
    public enum Store {
        CURRENT,
        /** At another location, and lacking nothing so far. */
        COPY,
        BEHIND,
        /** It was restored or confirmed apart from this database, and has gone its own way. */
        FORK
    }

    public boolean mayDestroy() {
        return database == Database.CURRENT && store == Store.CURRENT;
    }

    /** Whether the store's keys, holds and erasures may be those of another history, so that nothing may be taken from it or sealed with it. */
    public boolean wrongStore() {
        return store == Store.BEHIND || store == Store.FORK;
    }

    /** Whether the database may erase and release, which the store then records. */
    public boolean mayEraseAndRelease() {
        return database == Database.CURRENT && !wrongStore();
    }

    public PairingState withStoreBehind() {
        return new PairingState(database, Store.BEHIND, generation, false, mayLackKeys, awaitsDatabase);
    }

    /** Why nothing is destroyed, and how to confirm; empty if both are current. */
    public Optional<String> whyNotCurrent() {
        String confirm =
                " Give the location of the current one. If that is lost for good, run `tenure restore --take-over` with this one, and then `tenure verify --repair`, which seals the live rows again under new keys.";
        if (store == Store.BEHIND) {
            return Optional.of("The key store is older than the database, and may lack keys that it uses." + confirm);
        }
        if (store == Store.FORK) {
            return Optional.of(
                    "The key store was restored or confirmed apart from this database, so its erasures may be another copy's."
                            + confirm);
        }
        if (database == Database.BEHIND) {
            return Optional.of(
                    "This database is a copy that is behind its key store: it was rewound, or another copy has been used since. It destroys no key. If it is to be the primary, run `tenure restore --take-over`.");
        }
        if (database == Database.COPY) {
            return Optional.of(
                    "This database is a copy, or has been moved, upgraded or promoted, and destroys no key. If it is to be the primary, run `tenure restore --take-over`.");
        }
        return Optional.of(MasterKeyRotation.ELSEWHERE).filter(text -> store == Store.COPY);
    }
}
