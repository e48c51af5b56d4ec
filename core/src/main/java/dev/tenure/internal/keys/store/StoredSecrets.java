package dev.tenure.internal.keys.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.keys.tree.KeyTree;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * Small secrets that belong to no row, such as the keys of revocable files and of key backups, within one transaction. Each
 * entry is sealed under a key of its own in the tree, so one that is removed is destroyed as any key is.
 *
 * <p>An entry's kind and id are stored in the clear, and must give nothing away.
 */
public final class StoredSecrets {
    @SuppressWarnings("ArrayRecordComponent") // Never compared or printed.
    private record Stored(String id, long keyId, byte[] sealed) {}

    private final Sql sql;
    private final KeyTree tree;

    StoredSecrets(Sql sql, KeyTree tree) {
        this.sql = sql;
        this.tree = tree;
    }

    public Optional<byte[]> get(String kind, String id) {
        return stored(kind, id).map(entry -> open(kind, entry));
    }

    /** Visits the entries of a kind in the order of their ids. The visitor may change them. */
    public void each(String kind, BiConsumer<String, byte[]> visitor) {
        for (List<Stored> page = page(kind, ""); !page.isEmpty(); page = page(kind, page.get(page.size() - 1).id)) {
            page.forEach(entry -> visitor.accept(entry.id, open(kind, entry)));
        }
    }

    /**
     * The next few hundred entries of a kind after an id, in the order of their ids; empty at the end. A long scan takes a
     * transaction for each call, so that writers do not wait for it.
     */
    public Map<String, byte[]> after(String kind, String id) {
        Map<String, byte[]> entries = new LinkedHashMap<>();
        page(kind, id).forEach(entry -> entries.put(entry.id, open(kind, entry)));
        return entries;
    }

    /** Adds or changes an entry. What it held before may live on in old copies of the store. */
    public void put(String kind, String id, byte[] content) {
        write(kind, id, stored(kind, id).map(Stored::keyId).orElseGet(tree::addKey), content);
    }

    /** Changes an entry, and destroys what it held before. */
    public void replace(String kind, String id, byte[] content) {
        write(kind, id, stored(kind, id).map(entry -> tree.renew(entry.keyId)).orElseGet(tree::addKey), content);
    }

    /** Destroys an entry, and returns whether there was one. */
    public boolean remove(String kind, String id) {
        stored(kind, id).ifPresent(entry -> tree.destroy(entry.keyId));
        return sql.update("delete from vault where kind = ? and id = ?", kind, id) == 1;
    }

    /** Adds to the ledger in the same transaction. The detail must hold no name of a file, and no key. */
    public void log(Instant at, String kind, Map<String, ?> detail) {
        StoredLedger.append(sql, at, kind, detail);
    }

    /** The names of the holds on rows that are in force, in any database of this store. */
    public List<String> rowHolds() {
        return sql.strings("select distinct name from orders where kind = 'HOLD' and released = 0 order by 1");
    }

    private void write(String kind, String id, long keyId, byte[] content) {
        tree.neededByData();
        sql.update(
                "insert into vault values (?, ?, ?, ?) on conflict (kind, id) do update set sealed = excluded.sealed",
                kind,
                id,
                keyId,
                key(keyId).seal(content, context(kind, id)));
    }

    private byte[] open(String kind, Stored entry) {
        return key(entry.keyId).open(entry.sealed, context(kind, entry.id)).orElseThrow(StoredSecrets::damaged);
    }

    private Key key(long keyId) {
        if (tree.find(keyId) instanceof KeyLookup.Found found) {
            return found.key();
        }
        throw damaged();
    }

    private Optional<Stored> stored(String kind, String id) {
        return select("id = ?", kind, id).stream().findFirst();
    }

    private List<Stored> page(String kind, String after) {
        return select("id > ? order by id limit " + Sql.CHUNK, kind, after);
    }

    private List<Stored> select(String where, String kind, String id) {
        return sql.list(
                "select id, key_id, sealed from vault where kind = ? and " + where,
                row -> new Stored(row.getString(1), row.getLong(2), row.getBytes(3)),
                kind,
                id);
    }

    private static byte[] context(String kind, String id) {
        return ("tenure vault 1 " + kind + " " + id).getBytes(UTF_8);
    }

    private static TenureException damaged() {
        return new TenureException(
                "An entry of the key store is damaged. Restore a key backup with `tenure keys restore`.");
    }
}
