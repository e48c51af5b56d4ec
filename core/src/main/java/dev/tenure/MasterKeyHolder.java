package dev.tenure;

import java.util.Optional;

/**
 * Keeps the master key of a key store, for instance in a KMS. The master key itself need never leave the holder: it only wraps
 * the 32 bytes that open the store. Give an instance as {@link TenureSettings#KEYS_MASTER}. All nodes must reach the same keys.
 *
 * <p>A holder may serve several stores, and must keep their keys apart by the {@code store} that each call names. For one store,
 * {@link #wrap} and {@link #destroyAllBut} never run at once. A holder that cannot be reached throws; it never answers empty.
 */
public interface MasterKeyHolder {
    /**
     * Wraps a secret. A holder that {@link #makesKeys()} does so under a new master key, which is durable when this returns, and
     * keeps its older ones.
     */
    byte[] wrap(String store, byte[] secret);

    /** The secret; empty if this holder did not wrap it, or has destroyed that master key. */
    Optional<byte[]> unwrap(String store, byte[] wrapped);

    /** Whether it can make a new master key by itself. Tenure then replaces the key whenever it has destroyed others. */
    boolean makesKeys();

    /**
     * Destroys every master key of the store but the one that opens {@code wrapped}, which may be another holder's.
     *
     * @return whether it now has no other key for the store; only then do destroyed keys count as final
     */
    boolean destroyAllBut(String store, byte[] wrapped);
}
