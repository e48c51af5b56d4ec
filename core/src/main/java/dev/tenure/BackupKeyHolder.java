package dev.tenure;

/** Keeps the key of the newest key backup, for instance in a secret store, apart from the key store and from every backup. */
@FunctionalInterface
public interface BackupKeyHolder {
    /**
     * Stores a key in place of the last one of that store. When this returns, the new key must be durable and the old one gone,
     * with any version history: Tenure then counts the old key backup as forgotten, and the keys destroyed since it as final.
     *
     * @param store the key store's id, since one holder may serve several
     * @param key one line of text, which {@code tenure keys restore --key} takes from a file
     * @throws Exception if it is not stored; the earlier key backup then stays in force
     */
    void replace(String store, String key) throws Exception;
}
