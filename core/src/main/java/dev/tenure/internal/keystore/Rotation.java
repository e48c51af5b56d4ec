package dev.tenure.internal.keystore;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.crypto.Key;
import dev.tenure.internal.master.FileHolder;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;

/** Replaces the master key. The old one goes only after the root under the new one has committed. */
public final class Rotation {
    /** The kind of the vault's entries by which a secret that was replaced is known again. */
    private static final String REPLACED = "replaced-secret";

    private final KeyDatabase database;

    Rotation(KeyDatabase database) {
        this.database = database;
    }

    /**
     * What follows a destruction: a new master key where its holder can make one. It also finishes what a crash left half done.
     *
     * @return why it failed, which harms nothing but keeps destroyed keys from being final
     */
    public Optional<String> catchUp() {
        try {
            Predicate<StoreWork> due = work ->
                    work.head().rotated() < work.head().turn() && holder(work).makesKeys() && isHome(work);
            if (database.read(due::test)) {
                database.write(work -> due.test(work) && replace(work, holder(work)));
            }
            if (database.read(work -> work.head().forgotten() < work.head().rotated() && isHome(work))) {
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

    /** Puts the store under a new key of the first holder. Doing so by hand also says that this is the store, and no copy of it. */
    public Result byHand() {
        MasterKeyHolder first = database.master().first();
        boolean replaced = database.write(work -> {
            work.sql().update("update store set place = ?", database.place(work.sql()));
            StoreHead head = work.head();
            if (!first.makesKeys() && MasterKey.opens(first, head.holderId(), head.wrappedBytes())) {
                return false;
            }
            checkUnused(work, first);
            if (!holder(work).makesKeys()) {
                work.vault().put(REPLACED, head.holderId() + UUID.randomUUID(), head.wrappedBytes());
                work.tree().notNeededByData();
            }
            return replace(work, first);
        });
        return new Result(MasterKey.name(first), replaced, forgetOld());
    }

    private static void checkUnused(StoreWork work, MasterKeyHolder holder) {
        work.vault().each(REPLACED, (id, wrapped) -> {
            if (!holder.makesKeys() && MasterKey.opens(holder, id.substring(0, id.length() / 2), wrapped)) {
                throw new TenureException(
                        "This store has been under that secret before, and it still opens the copies from then. Choose a new one.");
            }
        });
    }

    /** Destroys the master keys of the stores that this one was restored for, and takes the word that nothing else of them is left. */
    public int retireLost() {
        return database.write(work -> {
            List<String> lost = KeyBackups.lostStores(work.sql());
            lost.forEach(
                    store -> database.master().destroyAllBut(store, work.head().wrappedBytes()));
            work.sql().update("update key_backup set forgotten_in = 1 where whole = " + KeyBackups.LOST_STORE);
            new StoredLedger(database)
                    .append(work, database.now(), "lost-store-retired", Map.of("stores", lost.size()));
            return lost.size();
        });
    }

    private boolean replace(StoreWork work, MasterKeyHolder holder) {
        Key root = Key.random();
        work.tree().saveUnder(root);
        MasterKey.wrap(work.sql(), holder, root);
        new StoredLedger(database).append(work, database.now(), "master-rotated", Map.of());
        return true;
    }

    /** The write lock keeps out another rotation, whose new key would look like an old one. */
    private boolean forgetOld() {
        return database.write(work -> {
            StoreHead head = work.head();
            // What is cached would not show that the holder has lost the one key that is to stay.
            new KeyTree(
                            work.sql(),
                            database.master()
                                    .ask(head)
                                    .orElseThrow(database::wrongMaster)
                                    .root())
                    .checkRoot();
            boolean gone = database.master().destroyAllBut(head.holderId(), head.wrappedBytes());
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

    MasterKeyHolder holder(StoreWork work) {
        return database.master()
                .open(work.head())
                .orElseThrow(database::wrongMaster)
                .holder();
    }

    /** A copy of a store that shares its holder would destroy the original's master key. */
    boolean isHome(StoreWork work) {
        return (holder(work) instanceof FileHolder file
                        && file.own()
                        && database.source().holders().isEmpty())
                || work.head().place().equals(database.place(work.sql()));
    }
}
