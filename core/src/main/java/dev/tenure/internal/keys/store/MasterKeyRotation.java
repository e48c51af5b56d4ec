package dev.tenure.internal.keys.store;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.pairing.KeyStoreSideToken;
import dev.tenure.internal.keys.tree.KeyTree;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;

/**
 * Replaces the master key, so that older copies of the key store, which still have destroyed keys, can no longer be
 * opened. The old master key is destroyed only after the root key under the new one has committed.
 */
public final class MasterKeyRotation {
    /** The kind of the stored secrets by which a secret that was replaced is known again. */
    private static final String REPLACED = "replaced-secret";

    /** The kind of the stored secrets that hold what the original's master key had wrapped when this store parted from it. */
    private static final String INHERITED = "inherited-master";

    public static final String ELSEWHERE =
            "The key store is not where it was, and may be a copy, so nothing in it is destroyed. If it was moved, upgraded or promoted, confirm it with `tenure keys rotate`.";

    private final KeyStoreConnection database;

    public MasterKeyRotation(KeyStoreConnection database) {
        this.database = database;
    }

    /**
     * What follows a destruction: a new master key where its holder can make one. It also finishes what a crash left half done.
     *
     * @return why it failed, which harms nothing but keeps destroyed keys from being final
     */
    public Optional<String> catchUp() {
        try {
            Predicate<KeyStoreTransaction> due =
                    work -> work.head().rotated() < work.head().turn()
                            && holder(work).makesKeys()
                            && database.isAtKnownLocation(work);
            if (database.read(due::test)) {
                database.write(work -> due.test(work) && replace(work, holder(work)));
            }
            if (database.read(
                    work -> work.head().forgotten() < work.head().rotated() && database.isAtKnownLocation(work))) {
                forgetOld();
            }
            return Optional.empty();
        } catch (TenureException e) {
            return Optional.of("The master key was not replaced, so destroyed keys are not final. " + e.getMessage());
        }
    }

    /**
     * What {@code keys rotate} did.
     *
     * @param replaced false if the first holder is in force already and cannot make another key
     * @param othersGone whether no older master key is left
     */
    public record Result(String holder, boolean replaced, boolean othersGone) {}

    /** Puts the store under a new key of the first holder. Doing so by hand also confirms a store that is at another location. */
    public Result byHand() {
        MasterKeyHolder first = database.master().first();
        database.write(work -> database.isAtKnownLocation(work) || separate(work));
        boolean replaced = database.write(work -> {
            KeyStoreHeader head = work.head();
            if (!first.makesKeys() && MasterKey.opens(first, head.holderId(), head.wrappedBytes())) {
                return false;
            }
            checkUnused(work, first);
            if (!holder(work).makesKeys()) {
                work.secrets().put(REPLACED, head.holderId() + UUID.randomUUID(), head.wrappedBytes());
                work.tree().notNeededByData();
            }
            return replace(work, first);
        });
        return new Result(MasterKey.name(first), replaced, forgetOld());
    }

    private static void checkUnused(KeyStoreTransaction work, MasterKeyHolder holder) {
        work.secrets().each(REPLACED, (id, wrapped) -> {
            if (!holder.makesKeys() && MasterKey.opens(holder, id.substring(0, id.length() / 2), wrapped)) {
                throw new TenureException(
                        "This store has been under that secret before, and it still opens the copies from then. Choose a new one.");
            }
        });
    }

    /**
     * Makes this store one of its own, at this location. The original may be alive, so the master keys that they shared stay with that, and
     * this one has the holder know it by a new id.
     */
    boolean separate(KeyStoreTransaction work) {
        KeyStoreHeader head = work.head();
        MasterKeyHolder holder = holder(work);
        String id = UUID.randomUUID().toString();
        KeyBackups.recordOriginal(work.sql(), head.holderId(), database.now());
        work.secrets().put(INHERITED, head.holderId(), head.wrappedBytes());
        work.tree().notNeededByData();
        work.sql()
                .update(
                        "update store set holder_id = ?, lineage = ?, place = ?, revision = revision + 1",
                        id,
                        id,
                        database.location(work.sql()).text());
        replace(work, holder);
        if (!holder.makesKeys()) {
            work.sql().update("update store set rotated = ?", head.rotated());
        }
        new StoredLedger(database).append(work, database.now(), "store-confirmed", Map.of());
        return true;
    }

    /** Destroys the master keys of the stores that this one was restored for or copied from, and takes the word that nothing else of them is left. */
    public int retireLost() {
        return database.write(work -> {
            if (!database.isAtKnownLocation(work)) {
                throw new TenureException(ELSEWHERE);
            }
            if (work.sql()
                            .number(
                                    "select count(*) from pairing where state = ?",
                                    KeyStoreSideToken.State.AWAITS_DATABASE.name())
                    > 0) {
                throw new TenureException(
                        "No database has been used with this key store since it was restored, so the one that it replaces may still be needed. Run `tenure verify --repair` with it first.");
            }
            List<String> lost = KeyBackups.lostStores(work.sql());
            // An original that has replaced the shared master key was in use after the copy was made, and its later
            // keys were never this store's.
            lost.stream()
                    .filter(store -> work.secrets()
                            .get(INHERITED, store)
                            .map(wrapped -> database.master().anyOpens(store, wrapped))
                            .orElse(true))
                    .forEach(store ->
                            database.master().destroyAllBut(store, work.head().wrappedBytes(), () -> {}));
            work.sql().update("update key_backup set forgotten_in = 1 where whole = " + KeyBackups.LOST_STORE);
            new StoredLedger(database)
                    .append(work, database.now(), "lost-store-retired", Map.of("stores", lost.size()));
            return lost.size();
        });
    }

    private boolean replace(KeyStoreTransaction work, MasterKeyHolder holder) {
        Key root = Key.random();
        work.tree().saveUnder(root);
        MasterKey.wrap(work.sql(), holder, root);
        new StoredLedger(database).append(work, database.now(), "master-rotated", Map.of());
        return true;
    }

    /** The write lock keeps out another rotation, whose new key would look like an old one. */
    public boolean forgetOld() {
        return database.write(work -> {
            KeyStoreHeader head = work.head();
            if (!database.isAtKnownLocation(work)) {
                return false;
            }
            // What is cached would not show that the holder has lost the one key that is to stay.
            new KeyTree(
                            work.sql(),
                            database.master()
                                    .ask(head)
                                    .orElseThrow(database::wrongMaster)
                                    .root())
                    .checkRoot();
            boolean gone = database.master()
                    .destroyAllBut(
                            head.holderId(),
                            head.wrappedBytes(),
                            () -> work.sql().number("select count(*) from store"));
            if (gone) {
                work.sql().update("update store set forgotten = rotated");
                work.sql()
                        .update(
                                "delete from destruction where turn <= ?",
                                KeyBackups.finalTurn(work.sql(), database.now()));
            }
            return gone;
        });
    }

    MasterKeyHolder holder(KeyStoreTransaction work) {
        return database.master()
                .open(work.head())
                .orElseThrow(database::wrongMaster)
                .holder();
    }
}
