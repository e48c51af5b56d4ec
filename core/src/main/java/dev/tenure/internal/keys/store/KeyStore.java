package dev.tenure.internal.keys.store;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.tree.KeyLookup;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * The entry point to a key store, which holds the keys, the ledger, and its own record of holds and erasures. It is a
 * database of its own and never part of a data backup, so destroying a key here purges a value from all backups.
 */
public final class KeyStore implements AutoCloseable {
    /** The location of a store that ends with the process. */
    public static final String MEMORY = "memory";

    /**
     * What became of keys that were to be destroyed.
     *
     * @param turn the store's turn by which they were gone
     * @param inKeyBackup whether a key backup could bring them back
     */
    public record Destruction(long destroyed, Set<Long> pinned, long turn, boolean inKeyBackup) {}

    private final KeyStoreConnection database;
    private final IdLeases leases;
    private final KeyCache cache;

    private KeyStore(KeyStoreConnection database) {
        this.database = database;
        this.leases = new IdLeases(database);
        this.cache = new KeyCache(database);
        try {
            if (database.read(work ->
                    work.tree().checkRoot() && database.updatedLocation(work).isPresent())) {
                recordLocation();
            }
        } catch (RuntimeException e) {
            database.close();
            throw e;
        }
    }

    /** A store that cannot be written can still be read. */
    private void recordLocation() {
        try {
            database.write(work -> {
                database.recordLocation(work);
                return true;
            });
        } catch (KeyStoreUnreachableException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.DEBUG, e.getMessage());
        }
    }

    /** A missing store is an error, unless it is to be created. */
    public static KeyStore open(KeySource source, boolean create) {
        return new KeyStore(KeyStoreConnection.at(source, create).open(create));
    }

    /** The store in a directory, with the master key that is there. */
    public static KeyStore open(String directory, boolean create) {
        return open(KeySource.at(directory), create);
    }

    /** Opens the store of a database. It lasts as long as one of those who opened it has not closed it. */
    public static KeyStore inMemory(KeySource source, String databaseId) {
        return new KeyStore(KeyStoreConnection.inMemory(source, databaseId).open(true));
    }

    public String id() {
        return database.id();
    }

    public KeySource source() {
        return database.source();
    }

    /** What the guard's triggers know Tenure by. It seals nothing. */
    public String guardToken() {
        return database.read(
                work -> work.sql().strings("select guard_token from store").get(0));
    }

    public IdLeases leases() {
        return leases;
    }

    public KeyStoreOwnership ownership() {
        return new KeyStoreOwnership(database);
    }

    public StoredLedger ledger() {
        return new StoredLedger(database);
    }

    public StoredLegalRequests legalRequests() {
        return new StoredLegalRequests(database);
    }

    public MasterKeyRotation rotation() {
        return new MasterKeyRotation(database);
    }

    public KeyBackups backups() {
        return new KeyBackups(database);
    }

    public KeyInventory inventory() {
        return new KeyInventory(database);
    }

    public KeySafety safety() {
        return database.read(work -> KeySafety.of(database, work));
    }

    public <T> T readSecrets(Function<StoredSecrets, T> reader) {
        return database.read(work -> reader.apply(work.secrets()));
    }

    /** Runs work in one transaction, which other writers wait for and which is durable once this returns. */
    public <T> T writeSecrets(Function<StoredSecrets, T> writer) {
        T result = database.write(work -> writer.apply(work.secrets()));
        rotation()
                .catchUp()
                .ifPresent(failure -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, failure));
        return result;
    }

    /** Looks keys up. The result has an entry for each id. */
    public Map<Long, KeyLookup> find(Collection<Long> keyIds) {
        return view().find(keyIds);
    }

    /** For one transaction of the database. */
    public KeyView view() {
        return new KeyView(this, cache);
    }

    /** Tells every node that the catalog is about to change. */
    public void announceChange() {
        database.write(work -> work.sql().update("update store set revision = revision + 1"));
    }

    /** The key that a policy's values share until a bucket ends; empty if that key has been destroyed. */
    public Optional<Long> sharedKey(String databaseId, String policy, Instant bucketEnd) {
        String find =
                "select case destroyed when 0 then key_id else 0 end from shared_key where database_id = ? and policy = ? and ends_at = ?";
        long end = bucketEnd.toEpochMilli();
        List<Long> known = database.read(work -> work.sql().longs(find, databaseId, policy, end));
        if (known.isEmpty()) {
            long fresh = leases.keys(1).remove();
            known = database.write(work -> {
                work.sql()
                        .update(
                                "insert into shared_key values (?, ?, ?, ?, 0) on conflict do nothing",
                                databaseId,
                                policy,
                                end,
                                fresh);
                return work.sql().longs(find, databaseId, policy, end);
            });
        }
        return known.stream().filter(id -> id != 0).findFirst();
    }

    /**
     * Destroys keys, each unless a hold pins one of its rows. Pins and ownership are checked in the same transaction.
     *
     * @return empty unless the instance and this store are both current; nothing was destroyed then
     */
    public Optional<Destruction> destroy(DatabaseInstance instance, Map<Long, List<Long>> rowsByKey) {
        return ownership().asOwner(instance, work -> {
            Set<Long> held = StoredLegalRequests.pins(
                            work.sql(),
                            rowsByKey.values().stream().flatMap(List::stream).toList())
                    .keySet();
            Set<Long> pinned = new HashSet<>();
            long destroyed = 0;
            for (Map.Entry<Long, List<Long>> key : rowsByKey.entrySet()) {
                if (!Collections.disjoint(held, key.getValue())) {
                    pinned.add(key.getKey());
                } else if (work.tree().destroy(key.getKey())) {
                    destroyed++;
                }
            }
            return new Destruction(
                    destroyed,
                    pinned,
                    work.head().turn() + (destroyed > 0 ? 1 : 0),
                    KeyBackups.oldestSurviving(work.sql(), database.now()).isPresent());
        });
    }

    /** Destroys the shared keys whose buckets have ended, of one policy or of any, if the instance is the owner. Returns how many. */
    public long destroyShared(DatabaseInstance instance, Instant now, @Nullable String policy) {
        String ended = " where database_id = ? and ends_at <= ? and policy = coalesce(?, policy) and destroyed = 0";
        return ownership()
                .asOwner(instance, work -> {
                    work.sql()
                            .longs(
                                    "select key_id from shared_key" + ended,
                                    instance.databaseId(),
                                    now.toEpochMilli(),
                                    policy)
                            .forEach(work.tree()::destroy);
                    return work.sql()
                            .update(
                                    "update shared_key set destroyed = 1" + ended,
                                    instance.databaseId(),
                                    now.toEpochMilli(),
                                    policy);
                })
                .orElse(0);
    }

    /** The last turn whose destroyed keys nothing can bring back. */
    public long finalTurn() {
        return database.read(work -> KeyBackups.finalTurn(work.sql(), database.now()));
    }

    /** Whether it came from a key backup, and has yet to be told what was destroyed after that was taken. */
    public boolean awaitsReplay() {
        return database.read(work -> work.head().restored());
    }

    public void replayed() {
        database.write(work -> work.sql().update("update store set restored = 0"));
    }

    @Override
    public void close() {
        try {
            leases.giveBack();
        } catch (KeyStoreUnreachableException e) {
            System.getLogger("dev.tenure")
                    .log(System.Logger.Level.WARNING, "Unused keys stay in the key store. " + e.getMessage());
        } finally {
            database.close();
        }
    }

    @Override
    public String toString() {
        return database.toString();
    }

    /** Records a key as shared, unless it is. If its bucket has another key by now, it ends a moment after that one. */
    public void recordSharedKey(String databaseId, String policy, Instant bucketEnd, long keyId) {
        database.write(work -> {
            long end = bucketEnd.toEpochMilli();
            while (work.sql().number("select count(*) from shared_key where key_id = ?", keyId) == 0) {
                work.sql()
                        .update(
                                "insert into shared_key values (?, ?, ?, ?, 0) on conflict do nothing",
                                databaseId,
                                policy,
                                end++,
                                keyId);
            }
            return true;
        });
    }

    public KeySafety.Revived revived() {
        return database.read(work -> KeySafety.Revived.read(work.sql()));
    }
}
