package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.tree.KeyTree;

/** What work inside one transaction of a key store gets: its connection, the store's header row and its keys. */
public record KeyStoreTransaction(Sql sql, KeyStoreHeader head, KeyTree tree) {
    StoredSecrets secrets() {
        return new StoredSecrets(sql, tree);
    }
}
