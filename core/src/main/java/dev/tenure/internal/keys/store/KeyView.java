package dev.tenure.internal.keys.store;

import dev.tenure.internal.keys.tree.KeyLookup;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/** The keys and holds as one transaction sees them. The store is asked once, when they are first needed. */
public final class KeyView {
    private final KeyStore store;
    private final KeyCache cache;
    private @Nullable KeyCache.Revision revision;

    KeyView(KeyStore store, KeyCache cache) {
        this.store = store;
        this.cache = cache;
    }

    /** Looks keys up. The result has an entry for each id. */
    public Map<Long, KeyLookup> find(Collection<Long> keyIds) {
        return keyIds.isEmpty() ? Map.of() : cache.find(revision(), keyIds);
    }

    /** The same for one key at a time. Only if the cache lacks one are the ids asked for, and all of them looked up together. */
    public LongFunction<KeyLookup> finder(Supplier<Collection<Long>> keyIds) {
        return new LongFunction<>() {
            private Map<Long, KeyLookup> found = Map.of();

            @Override
            public KeyLookup apply(long keyId) {
                KeyLookup cached = revision().find(keyId);
                if (!(cached instanceof KeyLookup.Unknown)) {
                    return cached;
                }
                if (found.isEmpty()) {
                    found = find(keyIds.get());
                }
                return found.getOrDefault(keyId, cached);
            }
        };
    }

    /** As {@link KeyStore#sharedKey}. */
    public Optional<Long> sharedKey(String databaseId, String policy, Instant bucketEnd) {
        return revision()
                .shared()
                .computeIfAbsent(
                        List.of(databaseId, policy, bucketEnd),
                        bucket -> store.sharedKey(databaseId, policy, bucketEnd));
    }

    public boolean hasHolds(String databaseId) {
        return revision().holding().contains(databaseId);
    }

    /** Changes with each destroyed key, hold, policy change and migration. */
    public long number() {
        return revision().stamp().revision();
    }

    private KeyCache.Revision revision() {
        if (revision == null) {
            revision = cache.current();
        }
        return revision;
    }
}
