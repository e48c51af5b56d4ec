package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.tree.DestroyedKeys;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.keys.tree.KeyTree;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;

/** Lists the keys of a store with their states, for reports and for pruning. It never gives out their bytes. */
public final class KeyInventory {
    /** What the store alone knows of a key. */
    public enum State {
        LIVE,
        /** On a page that a node may still be taking new keys from. */
        LEASED,
        DESTROYED,
        FINAL
    }

    /**
     * One key.
     *
     * @param use the policy of a shared key, or the kind of a stored secret; empty for a key that only the database can explain
     * @param expiry when a shared key's bucket ends
     */
    public record Item(
            long id, State state, String use, @Nullable Instant expiry) {}

    private record Term(long lastPage, long madeAt, long endsAt) {}

    private final KeyStoreConnection database;

    KeyInventory(KeyStoreConnection database) {
        this.database = database;
    }

    /** The next keys in the order of their ids. */
    public List<Item> page(long afterId, int limit) {
        return database.read(work -> {
            Sql sql = work.sql();
            SortedMap<Long, Boolean> live = new TreeMap<>();
            work.tree()
                    .eachKey(
                            afterId,
                            (id, key) -> live.size() < limit && live.put(id, key instanceof KeyLookup.Found) == null);
            Set<Long> notFinal = DestroyedKeys.after(sql, KeyBackups.finalTurn(sql, database.now()), live.keySet());
            NavigableMap<Long, Term> terms = terms(sql);
            Map<Long, Item> uses = new HashMap<>();
            sql.each(
                    "select key_id, policy, ends_at from shared_key",
                    row -> uses.put(
                            row.getLong(1),
                            new Item(0, State.LIVE, row.getString(2), Instant.ofEpochMilli(row.getLong(3)))));
            StoredLegalRequests.among(live.keySet())
                    .forEach(ids -> sql.each(
                            "select key_id, kind from vault where key_id in " + ids,
                            row -> uses.put(
                                    row.getLong(1), new Item(0, State.LIVE, "(" + row.getString(2) + ")", null))));
            return live.entrySet().stream()
                    .map(key -> {
                        long id = key.getKey();
                        Item use = uses.getOrDefault(
                                id, new Item(0, isLeased(terms, id) ? State.LEASED : State.LIVE, "", null));
                        return new Item(
                                id,
                                key.getValue() ? use.state : notFinal.contains(id) ? State.DESTROYED : State.FINAL,
                                use.use,
                                use.expiry);
                    })
                    .toList();
        });
    }

    /** Visits the id of each key that exists and is not shared. */
    public void eachRecordKey(LongConsumer visitor) {
        database.read(work -> eachRecordKey(work, id -> true, visitor));
    }

    /** The same for keys that were made before an instant, and whose lease has ended. */
    public void eachSettledKey(Instant madeBefore, LongConsumer visitor) {
        database.read(work -> {
            NavigableMap<Long, Term> terms = terms(work.sql());
            return eachRecordKey(
                    work,
                    id -> !isLeased(terms, id)
                            && term(terms, id)
                                    .filter(term -> term.madeAt < madeBefore.toEpochMilli())
                                    .isPresent(),
                    visitor);
        });
    }

    private static boolean eachRecordKey(KeyStoreTransaction work, LongPredicate wanted, LongConsumer visitor) {
        Set<Long> others =
                Set.copyOf(work.sql().longs("select key_id from shared_key union all select key_id from vault"));
        work.tree().eachKey(0, (id, key) -> {
            if (key instanceof KeyLookup.Found && !others.contains(id) && wanted.test(id)) {
                visitor.accept(id);
            }
            return true;
        });
        return true;
    }

    /** Destroys keys whose rows are unknown. Any hold might be on those rows, so with one in force it destroys none. */
    public long destroyUnclaimed(DatabaseInstance instance, Collection<Long> keyIds) {
        return new KeyStoreOwnership(database)
                .asOwner(
                        instance,
                        work -> work.secrets().rowHolds().isEmpty()
                                ? keyIds.stream().filter(work.tree()::destroy).count()
                                : 0)
                .orElse(0L);
    }

    private boolean isLeased(NavigableMap<Long, Term> terms, long keyId) {
        return term(terms, keyId)
                .filter(term -> term.endsAt > database.now().toEpochMilli())
                .isPresent();
    }

    private static Optional<Term> term(NavigableMap<Long, Term> terms, long keyId) {
        return Optional.ofNullable(terms.floorEntry(KeyTree.pageOf(keyId)))
                .map(Map.Entry::getValue)
                .filter(term -> term.lastPage >= KeyTree.pageOf(keyId));
    }

    private static NavigableMap<Long, Term> terms(Sql sql) {
        NavigableMap<Long, Term> terms = new TreeMap<>();
        sql.each(
                "select first_page, last_page, made_at, ends_at from lease",
                row -> terms.put(row.getLong(1), new Term(row.getLong(2), row.getLong(3), row.getLong(4))));
        return terms;
    }
}
