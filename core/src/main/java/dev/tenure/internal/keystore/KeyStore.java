package dev.tenure.internal.keystore;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.model.Json;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/** The keys, the ledger, and the key store's side of holds and erasures. It is never part of a data backup. */
public final class KeyStore implements AutoCloseable {

    /** The location of a store that ends with the process. */
    public static final String MEMORY = "memory";

    /** What became of keys that were to be destroyed. */
    public record Destruction(long destroyed, Set<Long> pinned) {}

    /** A segment of a row whose erasure is complete, although a shared key that sealed it may live on. */
    public record ErasedSegment(long rowId, int segmentId) {}

    private final KeyDatabase database;
    private final Leases leases;

    private KeyStore(KeyDatabase database) {
        this.database = database;
        this.leases = new Leases(database);
    }

    /** Opens the store in a directory. A missing one is an error, unless it is to be created. */
    public static KeyStore open(String location, boolean create) {
        return new KeyStore(KeyDatabase.in(KeyDirectory.at(location), create));
    }

    /** Opens the store of a database. It lasts as long as one of those who opened it has not closed it. */
    public static KeyStore inMemory(String databaseId) {
        return new KeyStore(KeyDatabase.inMemory(databaseId));
    }

    public String id() {
        return database.id();
    }

    /** What the guard's triggers know Tenure by. It seals nothing. */
    public String guardToken() {
        return database.read(sql -> sql.strings("select guard_token from store").get(0));
    }

    public Leases leases() {
        return leases;
    }

    public Ownership ownership() {
        return new Ownership(database);
    }

    public StoredLedger ledger() {
        return new StoredLedger(database);
    }

    public <T> T readVault(Function<Vault, T> work) {
        return database.read(sql -> work.apply(new Vault(sql, new KeyTree(sql, database.master()))));
    }

    /** Runs work in one transaction, which other writers wait for and which is durable once this returns. */
    public <T> T writeVault(Function<Vault, T> work) {
        return database.write(sql -> {
            KeyTree tree = new KeyTree(sql, database.master());
            T result = work.apply(new Vault(sql, tree));
            tree.save();
            return result;
        });
    }

    /** Looks keys up. The result has an entry for each id. */
    public Map<Long, KeyLookup> find(Collection<Long> keyIds) {
        return keyIds.isEmpty()
                ? Map.of()
                : database.read(sql -> {
                    KeyTree tree = new KeyTree(sql, database.master());
                    return keyIds.stream().distinct().collect(Collectors.toMap(id -> id, tree::find));
                });
    }

    /** Visits the id of each key that exists and is not shared. */
    public void eachRecordKey(LongConsumer visitor) {
        database.read(sql -> {
            Set<Long> shared =
                    Set.copyOf(sql.longs("select key_id from shared_key union all select key_id from vault"));
            new KeyTree(sql, database.master()).eachKey(id -> {
                if (!shared.contains(id)) {
                    visitor.accept(id);
                }
            });
            return true;
        });
    }

    /** The key that a policy's values share until a bucket ends; empty if that key has been destroyed. */
    public Optional<Long> sharedKey(String databaseId, String policy, Instant bucketEnd) {
        String find =
                "select case destroyed when 0 then key_id else 0 end from shared_key where database_id = ? and policy = ? and ends_at = ?";
        long end = bucketEnd.toEpochMilli();
        List<Long> known = database.read(sql -> sql.longs(find, databaseId, policy, end));
        if (known.isEmpty()) {
            long fresh = leases.keys(1).remove();
            known = database.write(sql -> {
                sql.update("insert or ignore into shared_key values (?, ?, ?, ?, 0)", databaseId, policy, end, fresh);
                return sql.longs(find, databaseId, policy, end);
            });
        }
        return known.stream().filter(id -> id != 0).findFirst();
    }

    public boolean hasHolds(String databaseId) {
        return database.read(sql -> !sql.longs(
                        "select 1 from orders where kind = 'HOLD' and released = 0 and database_id = ? limit 1",
                        databaseId)
                .isEmpty());
    }

    /** For each of these rows that is pinned, the names of its holds by their ids. */
    public Map<Long, Map<String, String>> pins(Collection<Long> rowIds) {
        return database.read(sql -> pins(sql, rowIds));
    }

    private static Map<Long, Map<String, String>> pins(Sql sql, Collection<Long> rowIds) {
        Map<Long, Map<String, String>> pins = new HashMap<>();
        sql.each(
                "select row_id, order_id, name from order_row join orders on orders.id = order_id where kind = 'HOLD' and released = 0"
                        + " and row_id in (select value from json_each(?))",
                row -> pins.computeIfAbsent(row.getLong(1), id -> new TreeMap<>())
                        .put(row.getString(2), row.getString(3)),
                Json.write(new ArrayList<>(rowIds)));
        return pins;
    }

    /**
     * Destroys keys, each unless a hold pins one of its rows. Pins and ownership are checked in the same transaction.
     *
     * @return empty if the instance is not the owner, which then destroyed nothing
     */
    public Optional<Destruction> destroy(Instance instance, Map<Long, List<Long>> rowsByKey) {
        return asOwner(instance, sql -> {
            KeyTree tree = new KeyTree(sql, database.master());
            Set<Long> held = pins(
                            sql,
                            rowsByKey.values().stream().flatMap(List::stream).toList())
                    .keySet();
            Set<Long> pinned = new HashSet<>();
            long destroyed = 0;
            for (Map.Entry<Long, List<Long>> key : rowsByKey.entrySet()) {
                if (!Collections.disjoint(held, key.getValue())) {
                    pinned.add(key.getKey());
                } else if (tree.destroy(key.getKey())) {
                    destroyed++;
                }
            }
            tree.save();
            return new Destruction(destroyed, pinned);
        });
    }

    /** Destroys the shared keys whose buckets have ended, of one policy or of any, if the instance is the owner. Returns how many. */
    public long destroyShared(Instance instance, Instant now, @Nullable String policy) {
        String ended = " where database_id = ? and ends_at <= ? and policy = coalesce(?, policy) and destroyed = 0";
        return asOwner(instance, sql -> {
                    KeyTree tree = new KeyTree(sql, database.master());
                    sql.longs(
                                    "select key_id from shared_key" + ended,
                                    instance.databaseId(),
                                    now.toEpochMilli(),
                                    policy)
                            .forEach(tree::destroy);
                    tree.save();
                    return sql.update(
                            "update shared_key set destroyed = 1" + ended,
                            instance.databaseId(),
                            now.toEpochMilli(),
                            policy);
                })
                .orElse(0);
    }

    /** Returns false, and records nothing, if the instance is not the owner. */
    public boolean recordErased(Instance instance, List<ErasedSegment> segments) {
        return asOwner(
                        instance,
                        sql -> sql.batch(
                                "insert or ignore into erased_segment values (?, ?)",
                                segments.stream()
                                        .map(s -> List.<Object>of(s.rowId(), s.segmentId()))
                                        .toList()))
                .isPresent();
    }

    public Set<ErasedSegment> erasedSegments(Collection<Long> rowIds) {
        return Set.copyOf(database.read(sql -> sql.list(
                "select row_id, segment_id from erased_segment where row_id in (select value from json_each(?))",
                row -> new ErasedSegment(row.getLong(1), row.getInt(2)),
                Json.write(List.copyOf(rowIds)))));
    }

    public <T> T readOrders(String databaseId, Function<OrderBook, T> work) {
        return database.read(sql -> work.apply(orders(sql, databaseId)));
    }

    /** Records an order and logs it, unless it is known. The rows of a hold are pinned from then on. */
    public void record(String databaseId, Order order, Collection<Long> rows) {
        database.write(sql -> orders(sql, databaseId).add(order, rows)
                ? StoredLedger.append(
                        sql,
                        order.at(),
                        order.kind() == Order.Kind.HOLD ? "hold-placed" : "erasure",
                        Map.of(
                                "id",
                                order.id(),
                                "name",
                                order.name(),
                                "reason",
                                order.reason(),
                                "rows",
                                rows.stream().map(String::valueOf).toList()))
                : 0);
    }

    /** Ends a hold and logs it, unless it has ended. */
    public void release(String databaseId, Order order, String reason, Instant at) {
        database.write(sql -> orders(sql, databaseId).release(order)
                ? StoredLedger.append(
                        sql, at, "hold-released", Map.of("id", order.id(), "name", order.name(), "reason", reason))
                : 0);
    }

    private static OrderBook orders(Sql sql, String databaseId) {
        return new OrderBook(sql, "orders", "order_row", databaseId);
    }

    private <T> Optional<T> asOwner(Instance instance, Function<Sql, T> work) {
        return database.write(
                sql -> Ownership.isOwner(sql, instance) ? Optional.of(work.apply(sql)) : Optional.empty());
    }

    @Override
    public void close() {
        try {
            leases.giveBack();
        } catch (KeyStoreUnreachableException e) {
            System.getLogger("dev.tenure")
                    .log(System.Logger.Level.WARNING, "Unused keys stay in the key store. " + e.getMessage());
        } finally {
            database.close();
        }
    }

    @Override
    public String toString() {
        return database.toString();
    }
}
