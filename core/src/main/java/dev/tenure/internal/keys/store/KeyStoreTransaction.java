package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.tree.KeyTree;

/** One transaction of a key store. */
public record KeyStoreTransaction(Sql sql, StoreHead head, KeyTree tree) {
    StoredSecrets vault() {
        return new StoredSecrets(sql, tree);
    }
}
