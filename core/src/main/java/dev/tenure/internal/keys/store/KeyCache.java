package dev.tenure.internal.keys.store;

import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.keys.tree.KeyPage;
import dev.tenure.internal.keys.tree.KeyTree;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Caches the pages of keys that this process has read. They are valid for one revision of the store, and whatever
 * destroys a key, or places or ends a hold, begins the next.
 */
final class KeyCache {
    /** About 18 MB. */
    private static final int MAX_PAGES = 4096;

    /**
     * What one cheap query says of the store.
     *
     * @param identity tells the store from any other, and from one restored from its backup
     * @param added goes down only if an older copy is put in its place
     */
    record Stamp(String identity, long revision, long added) {
        static Stamp of(KeyStoreHeader head) {
            return new Stamp(head.id() + head.holderId() + head.moved(), head.revision(), head.added());
        }

        boolean continues(Stamp earlier) {
            return identity.equals(earlier.identity) && revision == earlier.revision && added >= earlier.added;
        }
    }

    /** What is known of one revision: the databases that have a hold in force, pages by their numbers, and shared keys by their buckets. */
    record Revision(
            Stamp stamp, Set<String> holding, Map<Long, KeyPage> pages, Map<List<Object>, Optional<Long>> shared) {
        /** A key whose page has not been read is unknown. */
        KeyLookup find(long keyId) {
            KeyPage page = pages.get(KeyTree.pageOf(keyId));
            return page == null ? new KeyLookup.Unknown() : KeyTree.find(page, keyId);
        }
    }

    private final KeyStoreConnection database;
    private volatile @Nullable Revision known;

    KeyCache(KeyStoreConnection database) {
        this.database = database;
    }

    /** Asks the store whether anything has changed, which also proves that it is there. */
    Revision current() {
        Revision last = known;
        Stamp now = last == null ? null : database.stamp();
        Revision current = last != null && now != null && now.continues(last.stamp)
                ? new Revision(now, last.holding, last.pages, last.shared)
                : database.read(work -> new Revision(
                        Stamp.of(work.head()),
                        Set.copyOf(
                                work.sql()
                                        .strings(
                                                "select distinct database_id from orders where kind = 'HOLD' and released = 0")),
                        new ConcurrentHashMap<>(),
                        new ConcurrentHashMap<>()));
        known = current;
        return current;
    }

    Map<Long, KeyLookup> find(Revision revision, Collection<Long> keyIds) {
        Map<Long, KeyLookup> found = new HashMap<>(2 * keyIds.size());
        List<Long> unread = new ArrayList<>();
        for (Long id : keyIds) {
            KeyLookup key = revision.find(id);
            if (key instanceof KeyLookup.Unknown) {
                unread.add(id);
            }
            found.put(id, key);
        }
        return unread.isEmpty()
                ? found
                : database.read(work -> {
                    for (Long id : unread) {
                        KeyPage page = work.tree().leafOf(id);
                        found.put(id, KeyTree.find(page, id));
                        if (Stamp.of(work.head()).continues(revision.stamp)
                                && revision.pages.put(KeyTree.pageOf(id), page) == null
                                && revision.pages.size() > MAX_PAGES) {
                            revision.pages.keySet().stream()
                                    .limit(MAX_PAGES / 8)
                                    .toList()
                                    .forEach(revision.pages::remove);
                        }
                    }
                    return found;
                });
    }
}
