package dev.tenure.internal.keys.store;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.tree.DestroyedKeys;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.keys.tree.KeyTree;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.BiConsumer;

/** Creates the tables and the first root key of a key store, and upgrades a store of an earlier format. Each method runs in one transaction. */
record KeyStoreSetup(KeyStoreConnection store, KeyStoreDatabase database, KeySource source) {
    /** Makes an empty store that cannot be used yet, and returns the id by which the master key's holder will know it. */
    String reserve(Sql sql) {
        if (isFilled(sql)) {
            throw store.taken();
        }
        if (!database.hasStore(sql)) {
            createTables(sql);
            sql.update("update store set moved = ?", KeyStoreHeader.RESERVED);
        } else if (!store.isAtKnownLocation(sql, KeyStoreHeader.read(sql))) {
            sql.update(
                    "update store set holder_id = ?, place = ?",
                    UUID.randomUUID().toString(),
                    store.location(sql).text());
        }
        return KeyStoreHeader.read(sql).holderId();
    }

    /** Puts content into a reserved store, and returns the store's id. */
    String fill(Sql sql, BiConsumer<Sql, KeyTree> content) {
        if (isFilled(sql)) {
            throw store.taken();
        }
        sql.update("update store set moved = 0");
        seal(sql, content);
        return KeyStoreHeader.read(sql).id();
    }

    boolean isFilled(Sql sql) {
        return database.hasStore(sql)
                && (format(sql) < KeyStoreTables.FORMAT
                        || KeyStoreHeader.read(sql).moved() != KeyStoreHeader.RESERVED);
    }

    long format(Sql sql) {
        long format = database.hasStore(sql) ? sql.number("select format from store") : 0;
        if (format > KeyStoreTables.FORMAT) {
            throw new TenureException(
                    "The key store in " + source + " was written by a newer Tenure. Upgrade this one.");
        }
        return format;
    }

    boolean setUp(Sql sql, boolean create) {
        long format = format(sql);
        if (format == 0 && !create) {
            throw KeyStoreConnection.missing(source);
        } else if (format == 0) {
            createTables(sql);
            seal(sql, (created, tree) -> {});
        } else if (format == 1) {
            upgrade(sql);
        } else if (format == 2) {
            // Format 2 let a directory with its own master key be anywhere. Unless that file is linked, no other store
            // depends on it.
            new KeyStoreTables(database, sql).toThirdFormat(source.holders().isEmpty() && ownsMasterFile());
        }
        return true;
    }

    private boolean ownsMasterFile() {
        return source.directory()
                .filter(path -> !new KeyDirectory(path).master().isLinked())
                .isPresent();
    }

    private void createTables(Sql sql) {
        List<String> others = database.prepare(sql);
        if (!others.isEmpty()) {
            throw new TenureException(
                    "The database in " + source + " holds other tables, such as " + others.get(0)
                            + ". A key store inside the application's"
                            + " database would go into its backups, and nothing would ever be purged. Create an empty database for the keys.");
        }
        new KeyStoreTables(database, sql).create();
    }

    private void seal(Sql sql, BiConsumer<Sql, KeyTree> content) {
        Key root = Key.random();
        KeyTree tree = new KeyTree(sql, root);
        content.accept(sql, tree);
        tree.saveUnder(root);
        MasterKey.wrap(sql, store.master().first(), root);
        // A secret that was supplied may be the one that the content was under before.
        sql.update("update store set rotated = forgotten");
    }

    /** From format 1. The root key stays the same. */
    private void upgrade(Sql sql) {
        FileHolder file = new KeyDirectory(source.directory().orElseThrow()).master();
        Key root = file.firstFormat().orElseThrow(store::wrongMaster);
        KeyTree tree = new KeyTree(sql, root);
        List<Long> destroyed = new ArrayList<>();
        tree.eachKey(0, (keyId, key) -> !(key instanceof KeyLookup.Destroyed) || destroyed.add(keyId));
        KeyStoreTables tables = new KeyStoreTables(database, sql);
        tables.toSecondFormat();
        tables.toThirdFormat(true);
        MasterKey.wrap(sql, file, root);
        DestroyedKeys.add(sql, destroyed);
        IdLeases.cover(sql, 0, sql.number("select next_page - 1 from store"), store.now());
        sql.update("update store set added = next_page - 1");
    }
}
