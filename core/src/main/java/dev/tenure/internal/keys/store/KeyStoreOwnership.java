package dev.tenure.internal.keys.store;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.pairing.DatabaseSideToken;
import dev.tenure.internal.keys.pairing.KeyStoreSideToken;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;

/**
 * Decides whether a database and a key store belong together and are both the current ones. Only then may a key be
 * destroyed.
 *
 * <p>Both record a pairing token that changes with use, so whichever is rewound or left behind has an old one. A fresh
 * copy has the right token, so the store also records where both are.
 */
public final class KeyStoreOwnership {
    /** The token that the database is to take in place of the one that it has. */
    public record Offer(String replaces, long generation, String token, String lineage) {}

    private final KeyStoreConnection database;

    KeyStoreOwnership(KeyStoreConnection database) {
        this.database = database;
    }

    /** Refuses a new database unless all earlier ones were made to be dropped. */
    public void checkFree() {
        if (!isFree()) {
            throw new TenureException(
                    "The key store in " + database + " belongs to another database. Give this database a key"
                            + " location of its own, or restore the other one's backup into it. If a test made the other, give tests "
                            + TenureSettings.KEYS_LOCATION
                            + "=memory. If you are a developer and have recreated your database, set "
                            + TenureSettings.ALLOW_RECREATE + "=true, which sets this key store aside.");
        }
    }

    public boolean isFree() {
        return database.read(work -> work.sql().number("select count(*) from owner where disposable = 0")) == 0;
    }

    /** Makes an instance the owner if its database has none yet. */
    public void claim(DatabaseInstance instance, boolean disposable) {
        if (database.read(work ->
                        work.sql().number("select count(*) from owner where database_id = ?", instance.databaseId()))
                == 0) {
            database.write(work -> work.sql()
                    .update(
                            "insert into owner values (?, ?, ?) on conflict do nothing",
                            instance.databaseId(),
                            instance.instanceId(),
                            disposable ? 1 : 0));
        }
    }

    public PairingState pairingState(DatabaseInstance instance) {
        PairingState seen =
                database.read(work -> compare(work, instance, instance.mark().get()));
        // The token may have moved on since this reader's view of the store began. It cannot under the write lock.
        return seen.wrongStore()
                ? database.write(work -> compare(work, instance, instance.mark().get()))
                : seen;
    }

    /** Whether the database is the one whose word the store takes. */
    public boolean isOwner(DatabaseInstance instance) {
        return pairingState(instance).mayEraseAndRelease();
    }

    /** Runs a write only if both are current then. */
    <T> Optional<T> asOwner(DatabaseInstance instance, Function<KeyStoreTransaction, T> write) {
        return database.write(
                work -> compare(work, instance, instance.mark().get()).mayDestroy()
                        ? Optional.of(write.apply(work))
                        : Optional.empty());
    }

    private PairingState compare(KeyStoreTransaction work, DatabaseInstance instance, DatabaseSideToken mark) {
        KeyStoreSideToken stored = KeyStoreSideToken.read(work.sql(), instance.databaseId());
        boolean named = work.sql()
                        .number(
                                "select count(*) from owner where database_id = ? and instance_id = ?",
                                instance.databaseId(),
                                instance.instanceId())
                == 1;
        boolean owner = named
                && (stored.location().equals(DatabaseLocation.UNKNOWN)
                        || stored.location().isSameAs(mark.location()));
        boolean awaits = stored.state() == KeyStoreSideToken.State.AWAITS_DATABASE;
        boolean older = mark.generation() < stored.generation();
        boolean related = mark.lineage().equals(work.head().lineage());
        boolean inStep = stored.matches(mark) || (owner && (older ? mark.fromSnapshot() && related : awaits));
        // Before the first token, only the erasures that a store must have heard of show that it is an older copy.
        boolean lacksErasures = mark.erasedSegments() > 0
                && stored.generation() == 0
                && !awaits
                && !work.head().restored()
                && work.sql().number("select count(*) from erased_segment") < mark.erasedSegments();
        PairingState.Store store = !inStep && !related
                ? PairingState.Store.FORK
                : lacksErasures || (!inStep && !older)
                        ? PairingState.Store.BEHIND
                        : database.isAtKnownLocation(work) ? PairingState.Store.CURRENT : PairingState.Store.COPY;
        boolean behind = !inStep && older;
        return new PairingState(
                owner && inStep
                        ? PairingState.Database.CURRENT
                        : named && behind ? PairingState.Database.BEHIND : PairingState.Database.COPY,
                store,
                stored.generation(),
                behind && mark.applied() < stored.generation(),
                stored.state() != KeyStoreSideToken.State.WHOLE,
                awaits);
    }

    /**
     * The first step of moving the token on. Until {@link #settle}, the store accepts both tokens, so a crash on either side parts nothing.
     * An offer stands until it is taken, so nodes that move on at once agree.
     *
     * @return empty unless both are current
     */
    public Optional<Offer> offer(DatabaseInstance instance) {
        return database.write(work -> {
            DatabaseSideToken mark = instance.mark().get();
            if (!compare(work, instance, mark).mayDestroy()) {
                return Optional.empty();
            }
            KeyStoreSideToken stored = KeyStoreSideToken.read(work.sql(), instance.databaseId());
            long generation = Math.max(stored.generation(), mark.generation());
            String next = mark.token().equals(stored.token())
                            && !stored.next().isEmpty()
                            && stored.state() != KeyStoreSideToken.State.AWAITS_DATABASE
                    ? stored.next()
                    : UUID.randomUUID().toString();
            new KeyStoreSideToken(
                            generation,
                            mark.token(),
                            next,
                            stored.location().updatedBy(mark.location()),
                            stored.state() == KeyStoreSideToken.State.WHOLE
                                    ? stored.state()
                                    : KeyStoreSideToken.State.MAY_LACK_KEYS)
                    .write(work.sql(), instance.databaseId());
            database.recordLocation(work);
            return Optional.of(
                    new Offer(mark.token(), generation + 1, next, work.head().lineage()));
        });
    }

    /** The last step, once the database has committed the offer. From now on the token before it is behind. */
    public void settle(DatabaseInstance instance) {
        database.write(work -> {
            DatabaseSideToken mark = instance.mark().get();
            KeyStoreSideToken stored = KeyStoreSideToken.read(work.sql(), instance.databaseId());
            if (stored.wasTaken(mark)) {
                new KeyStoreSideToken(mark.generation(), mark.token(), "", stored.location(), stored.state())
                        .write(work.sql(), instance.databaseId());
            }
            return true;
        });
    }

    /** Says that the store has the keys of the database's newest rows again. */
    public void hasAllKeys(DatabaseInstance instance) {
        asOwner(
                instance,
                work -> work.sql()
                        .update(
                                "update pairing set state = ? where database_id = ? and state = ?",
                                KeyStoreSideToken.State.WHOLE.name(),
                                instance.databaseId(),
                                KeyStoreSideToken.State.MAY_LACK_KEYS.name()));
    }

    /** Takes a person's word that this database and this store are the current ones. */
    public void takeOver(DatabaseInstance instance) {
        takeOver(instance, false);
    }

    /**
     * The same, where the database may have found that the store lacks keys.
     *
     * @return how they stood until now
     */
    public PairingState takeOver(DatabaseInstance instance, boolean lacksKeys) {
        return database.write(work -> {
            DatabaseSideToken mark = instance.mark().get();
            PairingState before = compare(work, instance, mark);
            KeyStoreSideToken stored = KeyStoreSideToken.read(work.sql(), instance.databaseId());
            boolean stale = before.store() == PairingState.Store.BEHIND || (lacksKeys && !before.mayLackKeys());
            if (stale || !database.isAtKnownLocation(work)) {
                new MasterKeyRotation(database).separate(work);
            }
            if (stale || before.wrongStore()) {
                work.sql().update("update store set restored = 1");
            }
            work.sql()
                    .update(
                            "insert into owner values (?, ?, 0) on conflict (database_id) do update set instance_id = excluded.instance_id, disposable = 0",
                            instance.databaseId(),
                            instance.instanceId());
            new KeyStoreSideToken(
                            Math.max(before.generation(), mark.generation()) + 1,
                            mark.token(),
                            stored.token().equals(mark.token()) ? stored.next() : "",
                            mark.location(),
                            stale || before.wrongStore() || before.mayLackKeys()
                                    ? KeyStoreSideToken.State.MAY_LACK_KEYS
                                    : KeyStoreSideToken.State.WHOLE)
                    .write(work.sql(), instance.databaseId());
            return before;
        });
    }

    /** What a database that has just been rebuilt from these keys is to record. It has missed nothing, and holds no token. */
    public Offer forRestored(String databaseId) {
        return database.read(work -> new Offer(
                "",
                KeyStoreSideToken.read(work.sql(), databaseId).generation(),
                "",
                work.head().lineage()));
    }
}
