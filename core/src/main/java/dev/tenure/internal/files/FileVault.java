package dev.tenure.internal.files;

import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.store.StoredSecrets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Stores the key chains, tracked paths and holds of revocable files, within one transaction of the key store. */
record FileVault(StoredSecrets vault) {
    static final int ID_BYTES = 16;
    static final String CHAIN = "file-chain";

    private static final String REVOKED = "file-revoked";
    private static final String TRACKED = "file-tracked";
    private static final String HOLD = "file-hold";

    static String newId() {
        return HexFormat.of().formatHex(Key.randomBytes(ID_BYTES));
    }

    Optional<KeyChain> chain(String id) {
        return vault.get(CHAIN, id).map(stored -> StoredJson.read(stored, KeyChain.class));
    }

    /** Saves a chain that has lost no key. */
    void put(KeyChain chain) {
        vault.put(CHAIN, chain.id(), StoredJson.write(chain));
    }

    /** Saves a chain, and destroys the older keys that it had. */
    void shorten(KeyChain chain) {
        vault.replace(CHAIN, chain.id(), StoredJson.write(chain));
    }

    /** Destroys a chain with its file's name. The bare id stays, to tell a revoked copy from a stranger's. */
    void revoke(KeyChain chain) {
        vault.remove(CHAIN, chain.id());
        vault.put(REVOKED, chain.id(), StoredJson.write(Map.of()));
    }

    boolean isRevoked(String id) {
        return vault.get(REVOKED, id).isPresent();
    }

    TrackedPaths tracked() {
        return new TrackedPaths(all(TRACKED, TrackedPath.class));
    }

    void track(TrackedPath tracked) {
        vault.put(TRACKED, tracked.id(), StoredJson.write(tracked));
    }

    void untrack(TrackedPath tracked) {
        vault.remove(TRACKED, tracked.id());
    }

    /** Oldest first. */
    List<FileHold> holds() {
        return all(HOLD, FileHold.class).stream()
                .sorted(Comparator.comparing(FileHold::placedAt).thenComparing(FileHold::name))
                .toList();
    }

    void place(FileHold hold) {
        vault.put(HOLD, hold.id(), StoredJson.write(hold));
    }

    void release(FileHold hold) {
        vault.remove(HOLD, hold.id());
    }

    /** Gives the names of the holds on a chain. Held rows must stay in every backup, so their holds cover all dumps. */
    Function<KeyChain, List<String>> holdNames() {
        List<FileHold> onFiles = holds();
        List<String> onRows = vault.rowHolds();
        return chain -> Stream.concat(
                        onFiles.stream()
                                .filter(hold -> hold.scope().contains(chain.file()))
                                .map(FileHold::name),
                        chain.dump() ? onRows.stream() : Stream.empty())
                .distinct()
                .toList();
    }

    private <T> List<T> all(String kind, Class<T> type) {
        List<T> all = new ArrayList<>();
        vault.each(kind, (id, stored) -> all.add(StoredJson.read(stored, type)));
        return all;
    }
}
