/**
 * The key store: a separate database that holds the encryption keys, the ledger, and a second record of holds and
 * erasures. Destroying a key here is what purges a value from every backup. This group also has the master key, key
 * backups, and the check that a database and a key store belong together.
 *
 * <p>Start with {@code KeyStore}, then read {@code KeyTree} and {@code KeyStoreOwnership}.
 */
package dev.tenure.internal.keys;
