package dev.tenure.internal.keystore;

import dev.tenure.internal.sql.Sql;

/** One transaction of a key store. */
record StoreWork(Sql sql, StoreHead head, KeyTree tree) {
    Vault vault() {
        return new Vault(sql, tree);
    }
}
