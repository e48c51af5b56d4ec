package dev.tenure.internal.keys.store;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.master.MemoryHolder;
import dev.tenure.internal.keys.tree.KeyTree;
import java.nio.file.Files;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The connection to a key store, which runs its transactions. Each one checks that it is still the same store, and
 * opens the keys with the master key in force.
 */
public final class KeyStoreConnection implements AutoCloseable {
    /** A reader can see a master key that a rotation destroys before the holder is asked for it. */
    private static final int TRIES = 3;

    private final KeyStoreDatabase database;
    private final KeySource source;
    private final MasterKey master;
    private String id = "";

    private KeyStoreConnection(KeyStoreDatabase database, KeySource source, List<MasterKeyHolder> holders) {
        this.database = database;
        this.source = source;
        this.master = new MasterKey(holders);
    }

    /** A store that every factory of one in-memory database shares. */
    static KeyStoreConnection inMemory(KeySource source, String name) {
        return new KeyStoreConnection(SupportedDatabases.keysInMemory(name), source, List.of(new MemoryHolder()));
    }

    /** It must then be opened or filled. */
    public static KeyStoreConnection at(KeySource source, boolean create) {
        KeyDirectory directory = source.directory().map(KeyDirectory::new).orElse(null);
        source.checkNoUrl();
        KeyDirectory.checkMasterFiles(source.holders(), source.directory());
        if (directory == null) {
            if (source.holders().isEmpty()) {
                throw new TenureException(
                        "A key store in a database keeps its master key elsewhere. Name the holder in "
                                + TenureSettings.KEYS_MASTER
                                + ", or with --master or --to-master, as in env:TENURE_SECRET. All nodes must share it.");
            }
            return new KeyStoreConnection(
                    source.pool() != null
                            ? SupportedDatabases.keysBehind(source.pool())
                            : SupportedDatabases.keysAt(source.location()),
                    source,
                    source.holders());
        }
        KeyDirectory.checkMasterFiles(List.of(directory.master()), source.directory());
        if (create) {
            directory.create();
        } else if (!Files.exists(directory.database())) {
            throw missing(source);
        }
        return new KeyStoreConnection(
                SupportedDatabases.keysInFile(directory.database()),
                source,
                Stream.concat(source.holders().stream(), Stream.of(directory.master()))
                        .toList());
    }

    static KeyStoreUnreachableException missing(KeySource source) {
        return new KeyStoreUnreachableException(
                "There is no key store in " + source + ". Give the location of this database's key store."
                        + " If that is lost, bring it back with `tenure keys restore`.",
                null);
    }

    /** Makes a missing store if that is asked for, and upgrades an older one. */
    public KeyStoreConnection open(boolean create) {
        try {
            if (raw(false, setup()::format) != KeyStoreTables.FORMAT) {
                raw(true, sql -> setup().setUp(sql, create));
            }
            id = raw(false, KeyStoreHeader::read).id();
            return this;
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    /**
     * Makes an empty store that nothing can use yet, and returns what the holder will know it by. That is durable before any master key
     * is made, so an attempt that is killed leaves no key that the next one could not show to be its own.
     */
    public String reserve() {
        return raw(true, setup()::reserve);
    }

    /** Fills a store that was reserved, all or nothing. */
    public void fill(BiConsumer<Sql, KeyTree> content) {
        id = raw(true, sql -> setup().fill(sql, content));
    }

    public TenureException taken() {
        return new TenureException(
                "There is a key store in " + source + " already, and it is never replaced. Give an empty place.");
    }

    private KeyStoreSetup setup() {
        return new KeyStoreSetup(this, database, source);
    }

    public boolean exists() {
        return raw(false, setup()::isFilled);
    }

    public String id() {
        return id;
    }

    public MasterKey master() {
        return master;
    }

    KeySource source() {
        return source;
    }

    public Instant now() {
        return source.clock().instant();
    }

    public DatabaseLocation location(Sql sql) {
        return database.location(sql);
    }

    /** Whether the store is where it was made or last confirmed. Anywhere else it may be a copy, and destroys nothing. */
    boolean isAtKnownLocation(KeyStoreTransaction work) {
        return isAtKnownLocation(work.sql(), work.head());
    }

    public boolean isAtKnownLocation(Sql sql, KeyStoreHeader head) {
        return DatabaseLocation.parse(head.place()).isSameAs(location(sql));
    }

    /** What to record so that the store is known again after a restart; empty if that is recorded, or it is somewhere else. */
    Optional<DatabaseLocation> updatedLocation(KeyStoreTransaction work) {
        DatabaseLocation known = DatabaseLocation.parse(work.head().place());
        return Optional.of(location(work.sql()))
                .filter(known::isSameAs)
                .map(known::updatedBy)
                .filter(now -> !now.equals(known));
    }

    void recordLocation(KeyStoreTransaction work) {
        updatedLocation(work).ifPresent(now -> work.sql().update("update store set place = ?", now.text()));
    }

    public <T> T read(Function<KeyStoreTransaction, T> work) {
        return transact(false, false, work);
    }

    /** Returns only once the change is durable. */
    public <T> T write(Function<KeyStoreTransaction, T> work) {
        return transact(true, false, work);
    }

    public <T> T transact(boolean write, boolean evenIfMoving, Function<KeyStoreTransaction, T> work) {
        for (int tries = 0; tries < TRIES; tries++) {
            List<T> result = raw(write, sql -> {
                KeyStoreHeader head = KeyStoreHeader.read(sql);
                check(head, evenIfMoving);
                return master.open(head)
                        .map(opened -> {
                            KeyTree tree = new KeyTree(sql, opened.root(), () -> {
                                if (!isAtKnownLocation(sql, head)) {
                                    throw new TenureException(MasterKeyRotation.ELSEWHERE);
                                }
                            });
                            List<T> done =
                                    Collections.singletonList(work.apply(new KeyStoreTransaction(sql, head, tree)));
                            tree.save();
                            return done;
                        })
                        .orElse(List.of());
            });
            if (!result.isEmpty()) {
                return result.get(0);
            }
        }
        throw wrongMaster();
    }

    private void check(KeyStoreHeader head, boolean evenIfMoving) {
        if (!head.id().equals(id)) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + this + " was replaced by another. Put the right one back.", null);
        }
        if (head.moved() == KeyStoreHeader.RESERVED) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + this
                            + " is still empty. Run the `tenure keys restore` or `tenure keys move` that was interrupted again.",
                    null);
        }
        if (head.moved() > (evenIfMoving ? KeyStoreHeader.MOVING : 0)) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + this
                            + (head.moved() == KeyStoreHeader.MOVING
                                    ? " is being moved. If that was interrupted, run the same `tenure keys move` again."
                                    : " has been moved. Give its new location. If the move was interrupted, run it again."),
                    null);
        }
    }

    KeyStoreUnreachableException wrongMaster() {
        return new KeyStoreUnreachableException(
                "The master key does not open the key store in " + this + ". Tried: " + master
                        + ". Name the holder that all"
                        + " other nodes use; to change it, list the new one and then the old. A copy of the store from before a rotation opens with no key; restore a key backup instead.",
                null);
    }

    KeyCache.Stamp stamp() {
        return reaching(() -> database.peek(
                "id || holder_id || moved, revision, added",
                row -> new KeyCache.Stamp(row.getString(1), row.getLong(2), row.getLong(3))));
    }

    /** A transaction with no check and no key. */
    public <T> T raw(boolean write, Function<Sql, T> work) {
        return reaching(() -> write ? database.write(work) : database.read(work));
    }

    private <T> T reaching(Supplier<T> work) {
        try {
            return work.get();
        } catch (DatabaseException e) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + this + " cannot be used, so nothing was changed. Check that it"
                            + (e.denied()
                                    ? " is this user's, who needs CREATE on the database to make it, and must own it to upgrade it; `tenure keys` as its owner does that. "
                                    : " is there, whole and writable. ")
                            + e.getMessage(),
                    e);
        }
    }

    @Override
    public void close() {
        database.close();
    }

    @Override
    public String toString() {
        return source.toString();
    }
}
