package dev.tenure.internal.keys.master;

import dev.tenure.MasterKeyHolder;
import java.util.Optional;

/**
 * Stands in for the holder of the master key when the key store is in memory. Such a store never leaves the process and
 * has no older copies, so its root key needs no protection.
 */
public record MemoryHolder() implements MasterKeyHolder {
    @Override
    public byte[] wrap(String store, byte[] secret) {
        return secret;
    }

    @Override
    public Optional<byte[]> unwrap(String store, byte[] wrapped) {
        return Optional.of(wrapped);
    }

    @Override
    public boolean makesKeys() {
        return true;
    }

    @Override
    public boolean destroyAllBut(String store, byte[] wrapped) {
        return true;
    }

    @Override
    public String toString() {
        return "memory";
    }
}
