package dev.tenure.internal.keys.master;

import dev.tenure.MasterKeyHolder;
import java.util.Optional;

/** For a store in memory. Its pages never leave the process, so nothing guards them, and no older copy of them exists. */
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
