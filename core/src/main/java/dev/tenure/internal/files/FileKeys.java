package dev.tenure.internal.files;

import dev.tenure.internal.keys.store.KeyStore;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Reads and writes the keys of revocable files in the key store. It uses short transactions, since the application waits for each. */
public record FileKeys(KeyStore store) {
    private static final int BATCH = 500;

    /** Splits work into what one transaction may do. */
    static <T> List<List<T>> batches(List<T> all) {
        return IntStream.iterate(0, from -> from < all.size(), from -> from + BATCH)
                .mapToObj(from -> all.subList(from, Math.min(all.size(), from + BATCH)))
                .toList();
    }

    <T> T read(Function<FileVault, T> work) {
        return store.readSecrets(vault -> work.apply(new FileVault(vault)));
    }

    <T> T write(Function<FileVault, T> work) {
        return store.writeSecrets(vault -> work.apply(new FileVault(vault)));
    }

    public PathScope scope(Path path) {
        return PathScope.of(path, read(FileVault::tracked));
    }

    /** By name, then by age. They may change at any moment, so whoever writes one must read it again in that transaction. */
    List<KeyChain> chains(PathScope scope) {
        List<KeyChain> chains = new ArrayList<>();
        String last = "";
        for (Map<String, byte[]> page = after(last); !page.isEmpty(); page = after(last)) {
            for (byte[] stored : page.values()) {
                KeyChain chain = StoredJson.read(stored, KeyChain.class);
                last = chain.id();
                if (scope.contains(chain.file())) {
                    chains.add(chain);
                }
            }
        }
        chains.sort(Comparator.comparing((KeyChain chain) -> chain.file().uri()).thenComparing(KeyChain::firstSealed));
        return chains;
    }

    /** The key that opens a copy. */
    KeyGeneration generation(SealedCopy.Header header, Instant now) {
        KeyChain chain = read(vault -> vault.chain(header.chain())
                .orElseThrow(() -> new UnopenedCopyException(
                        vault.isRevoked(header.chain())
                                ? UnopenedCopyException.Why.REVOKED
                                : UnopenedCopyException.Why.UNKNOWN_KEY)));
        return chain.generation(header.generation(), now);
    }

    private Map<String, byte[]> after(String id) {
        return store.readSecrets(vault -> vault.after(FileVault.CHAIN, id));
    }
}
