package dev.tenure.cli.internal.files;

import dev.tenure.internal.keys.store.KeyStore;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The key store as revocable files use it: in short transactions, since the application waits for each. */
record FileKeys(KeyStore store) {
    private static final int BATCH = 500;

    /** Splits work into what one transaction may do. */
    static <T> List<List<T>> batches(List<T> all) {
        return IntStream.iterate(0, from -> from < all.size(), from -> from + BATCH)
                .mapToObj(from -> all.subList(from, Math.min(all.size(), from + BATCH)))
                .toList();
    }

    <T> T read(Function<FileVault, T> work) {
        return store.readVault(vault -> work.apply(new FileVault(vault)));
    }

    <T> T write(Function<FileVault, T> work) {
        return store.writeVault(vault -> work.apply(new FileVault(vault)));
    }

    Scope scope(Path path) {
        return Scope.of(path, read(FileVault::tracked));
    }

    /** By name, then by age. They may change at any moment, so whoever writes one must read it again in that transaction. */
    List<Chain> chains(Scope scope) {
        List<Chain> chains = new ArrayList<>();
        String last = "";
        for (Map<String, byte[]> page = after(last); !page.isEmpty(); page = after(last)) {
            for (byte[] stored : page.values()) {
                Chain chain = StoredJson.read(stored, Chain.class);
                last = chain.id();
                if (scope.contains(chain.file())) {
                    chains.add(chain);
                }
            }
        }
        chains.sort(Comparator.comparing((Chain chain) -> chain.file().uri()).thenComparing(Chain::firstSealed));
        return chains;
    }

    /** The key that opens a copy. */
    Generation generation(SealedCopy.Header header, Instant now) {
        Chain chain = read(vault -> vault.chain(header.chain())
                .orElseThrow(() -> new Unopened(
                        vault.isRevoked(header.chain()) ? Unopened.Why.REVOKED : Unopened.Why.UNKNOWN_KEY)));
        return chain.generation(header.generation(), now);
    }

    private Map<String, byte[]> after(String id) {
        return store.readVault(vault -> vault.after(FileVault.CHAIN, id));
    }
}
