package dev.tenure.internal.storage.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.Decoder;
import dev.tenure.internal.storage.format.Encoder;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.LongFunction;
import java.util.stream.Stream;

/** The archive tables. Each snapshot is sealed under a key of its own, bound to its number, in the archive table of its root. Its header says where that is. */
public final class ArchiveStore {

    /** A snapshot, or why it cannot be read. */
    public record Reading(
            long id,
            long keyId,
            @Nullable StoredSnapshot snapshot,
            @Nullable OpenShadow.Fault fault) {

        public StoredSnapshot orThrow() {
            if (snapshot == null) {
                throw new TenureException(
                        "Snapshot " + id + " cannot be read: " + problem()
                                + ". A backup or the current key store may still have it. If not, `tenure verify --repair --accept-losses` gives it up.");
            }
            return snapshot;
        }

        public String problem() {
            return fault == OpenShadow.Fault.MISSING
                    ? "it was removed, in whole or in part"
                    : fault == OpenShadow.Fault.DAMAGED
                            ? "it was altered"
                            : Objects.requireNonNull(fault).words();
        }
    }

    /** A row of the table of headers, or of an archive table, which has a row id in place of the key's. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Sealed(long id, long keyId, byte[] bytes) {}

    /** The headers of earlier versions are sealed, and so longer than this. */
    private static final int MAX_POINTER_BYTES = 27;

    /** The inserts, by the id of the table whose archive they write. That of the headers has 0. */
    private record Inserts(Map<Integer, BoundRows.Template> byTable) {}

    private final Workspace space;
    private final Sql sql;
    private final TenureTables tenureTables;

    public ArchiveStore(Workspace space) {
        this.space = space;
        this.sql = space.sql();
        this.tenureTables = space.tenureTables();
    }

    /** Draws numbers for snapshots, as part of the next round trip. */
    void numbersLater(int count, LongConsumer visitor) {
        for (List<Long> chunk : Sql.chunks(Collections.nCopies(count, 0L))) {
            sql.later(
                    "select " + tenureTables.dialect().nextValue(tenureTables.sequence()) + " from unnest("
                            + tenureTables.array("bigint") + ") n",
                    chunk.size(),
                    row -> visitor.accept(row.getLong(1)),
                    Sql.ids(chunk));
        }
    }

    public void write(List<StoredSnapshot> snapshots) {
        Deque<Long> leased = space.keys().leases().keys(snapshots.size());
        LongFunction<KeyLookup> keys = space.keyView().finder(() -> leased);
        Iterator<Long> keyIds = leased.iterator();
        List<Sealed> headers = new ArrayList<>();
        SmallMap<Integer, List<Sealed>> records = SmallMap.empty();
        for (StoredSnapshot snapshot : snapshots) {
            long id = snapshot.header().sequence();
            long keyId = keyIds.next();
            if (!(keys.apply(keyId) instanceof KeyLookup.Found found)) {
                throw new TenureException(
                        "The key store has lost a key that it had just leased, so the write was rolled back."
                                + " Put the current key store back, and restart the application.");
            }
            StoredSnapshot.Row root = snapshot.rows().get(0);
            headers.add(new Sealed(
                    id,
                    keyId,
                    new Encoder()
                            .count(StoredSnapshot.FORMAT)
                            .count(root.tableId())
                            .count(root.rowId())
                            .toBytes()));
            records = records.containsKey(root.tableId()) ? records : records.with(root.tableId(), new ArrayList<>());
            Objects.requireNonNull(records.get(root.tableId()))
                    .add(new Sealed(
                            id,
                            root.rowId(),
                            found.key()
                                    .seal(
                                            new SnapshotCodec(space).encode(snapshot),
                                            context(id, root.tableId(), root.rowId()))));
        }
        insert(0, headers);
        for (int i = 0; i < records.size(); i++) {
            insert(records.key(i), records.value(i));
        }
        new ArchiveIndex(space).add(snapshots);
    }

    private void insert(int table, List<Sealed> rows) {
        Map<Integer, BoundRows.Template> inserts =
                space.catalog().compiled(Inserts.class, catalog -> new Inserts(new ConcurrentHashMap<>())).byTable;
        BoundRows.Template insert = inserts.get(table);
        if (insert == null) {
            insert = table == 0
                    ? tenureTables
                            .rowsOf(TenureTable.SNAPSHOT, "snapshot_id, key_id, sealed")
                            .insertInto(tenureTables.table(TenureTable.SNAPSHOT))
                    : tenureTables.archiveRows().insertInto(archive(table));
            inserts.put(table, insert);
        }
        insert.write(
                sql,
                insert.inserted(),
                rows,
                (row, bound) -> bound.add(row.id).add(row.keyId).add(row.bytes));
    }

    /** Opens one chunk of snapshots, in the order of the ids. */
    public List<Reading> read(List<Long> ids) {
        Map<Long, Sealed> sealed = new HashMap<>();
        sql.each(
                "select snapshot_id, key_id, sealed from " + tenureTables.table(TenureTable.SNAPSHOT) + anyId(),
                row -> sealed.put(row.getLong(1), new Sealed(row.getLong(1), row.getLong(2), row.getBytes(3))),
                Sql.ids(ids));
        Map<Long, KeyLookup> keys =
                space.keys().find(sealed.values().stream().map(Sealed::keyId).toList());
        Map<Integer, Map<List<Long>, byte[]>> rows = new HashMap<>();
        Function<Integer, Map<List<Long>, byte[]>> rowsOf = table -> rows.computeIfAbsent(table, t -> {
            Map<List<Long>, byte[]> found = new HashMap<>();
            sql.each(
                    "select snapshot_id, row_id, sealed from " + archive(t) + anyId(),
                    row -> found.put(List.of(row.getLong(1), row.getLong(2)), row.getBytes(3)),
                    Sql.ids(ids));
            return found;
        });
        return ids.stream()
                .map(id -> {
                    Sealed header = sealed.get(id);
                    if (header == null) {
                        return new Reading(id, 0, null, OpenShadow.Fault.MISSING);
                    }
                    KeyLookup key = keys.get(header.keyId);
                    return key instanceof KeyLookup.Found found
                            ? open(header, found.key(), rowsOf)
                            : new Reading(
                                    id,
                                    header.keyId,
                                    null,
                                    key instanceof KeyLookup.Destroyed
                                            ? OpenShadow.Fault.KEY_DESTROYED
                                            : OpenShadow.Fault.KEY_UNKNOWN);
                })
                .toList();
    }

    /** Those of one chunk of snapshots that no sweep has removed meanwhile. One that is damaged is an error. */
    public List<StoredSnapshot> kept(List<Long> ids) {
        return read(ids).stream()
                .filter(reading -> reading.fault() != OpenShadow.Fault.KEY_DESTROYED
                        && (reading.snapshot() != null
                                || !new ArchiveIndex(space)
                                        .rowsOf(List.of(reading.id()))
                                        .isEmpty()))
                .map(Reading::orThrow)
                .toList();
    }

    private Reading open(Sealed sealed, Key key, Function<Integer, Map<List<Long>, byte[]>> rowsOf) {
        if (sealed.bytes.length > MAX_POINTER_BYTES) {
            return openEarlier(sealed, key, rowsOf);
        }
        Reading damaged = new Reading(sealed.id, sealed.keyId, null, OpenShadow.Fault.DAMAGED);
        try {
            Decoder pointer = new Decoder(sealed.bytes);
            // A newer format comes with a newer catalog, which is refused before any snapshot is read.
            int table = pointer.size() == StoredSnapshot.FORMAT ? pointer.size() : 0;
            long root = pointer.count();
            if (tablesWithArchive().noneMatch(known -> known.id() == table)) {
                return damaged;
            }
            byte[] bytes = rowsOf.apply(table).get(List.of(sealed.id, root));
            return bytes == null
                    ? new Reading(sealed.id, sealed.keyId, null, OpenShadow.Fault.MISSING)
                    : key.open(bytes, context(sealed.id, table, root))
                            .map(content -> new Reading(
                                    sealed.id, sealed.keyId, new SnapshotCodec(space).decode(sealed.id, content), null))
                            .orElse(damaged);
        } catch (BufferUnderflowException e) {
            return damaged;
        }
    }

    private static Reading openEarlier(Sealed sealed, Key key, Function<Integer, Map<List<Long>, byte[]>> rowsOf) {
        StoredSnapshot.Header header = unseal(key, sealed.bytes, sealed.id, 0, StoredSnapshot.Header.class);
        if (header == null) {
            return new Reading(sealed.id, sealed.keyId, null, OpenShadow.Fault.DAMAGED);
        }

        List<StoredSnapshot.Row> rows = new ArrayList<>();
        for (StoredSnapshot.Member member : header.members()) {
            byte[] bytes = rowsOf.apply(member.table()).get(List.of(sealed.id, member.rowId()));
            StoredSnapshot.Row row =
                    bytes == null ? null : unseal(key, bytes, sealed.id, member.rowId(), StoredSnapshot.Row.class);
            if (row == null) {
                return new Reading(
                        sealed.id,
                        sealed.keyId,
                        null,
                        bytes == null ? OpenShadow.Fault.MISSING : OpenShadow.Fault.DAMAGED);
            }
            rows.add(row);
        }
        return new Reading(sealed.id, sealed.keyId, new StoredSnapshot(header, rows), null);
    }

    /** The next ids of which there is any trace: a header, an archived row or an entry in the index. */
    public List<Long> page(long afterId) {
        SortedSet<Long> ids = new TreeSet<>();
        tables().forEach(table -> ids.addAll(page(table, afterId)));
        return ids.stream().limit(Sql.CHUNK).toList();
    }

    /** The next ids of snapshots that hold a row of a table. */
    public List<Long> page(PolicedTable table, long afterId) {
        return page(archive(table.id()), afterId);
    }

    private List<Long> page(String table, long afterId) {
        return sql.longs(
                "select distinct snapshot_id from " + table + " where snapshot_id > ? order by 1 limit " + Sql.CHUNK,
                afterId);
    }

    /** Opens every snapshot of which there is a trace, a page at a time. */
    public void readAll(Consumer<List<Reading>> visitor) {
        for (List<Long> page = page(0); !page.isEmpty(); page = page(page.get(page.size() - 1))) {
            visitor.accept(read(page));
        }
    }

    /** The key id of each of these snapshots that exists. */
    public Map<Long, Long> keyIds(Collection<Long> ids, RowLockMode lock) {
        Map<Long, Long> keys = new HashMap<>();
        sql.each(
                "select snapshot_id, key_id from " + tenureTables.table(TenureTable.SNAPSHOT) + anyId() + lock.clause(),
                row -> keys.put(row.getLong(1), row.getLong(2)),
                Sql.ids(ids));
        return keys;
    }

    public void remove(Collection<Long> ids) {
        Sql.chunks(ids)
                .forEach(chunk -> space.unguarded(
                        () -> tables().forEach(table -> sql.update("delete from " + table + anyId(), Sql.ids(chunk)))));
    }

    private List<String> tables() {

        return Stream.concat(
                        Stream.of(
                                tenureTables.table(TenureTable.SNAPSHOT),
                                tenureTables.table(TenureTable.SNAPSHOT_LOCATOR),
                                tenureTables.table(TenureTable.SNAPSHOT_LINK)),
                        tablesWithArchive().map(table -> archive(table.id())))
                .toList();
    }

    private Stream<PolicedTable> tablesWithArchive() {
        return Stream.concat(space.catalog().tables().stream(), space.catalog().definition().retired().stream());
    }

    private String anyId() {
        return " where snapshot_id = any(" + tenureTables.array("bigint") + ")";
    }

    private String archive(int table) {
        return tenureTables.dialect().quote(space.catalog().table(table).archive());
    }

    private static byte[] context(long snapshot, int table, long root) {
        return new Encoder()
                .count(0)
                .count(StoredSnapshot.FORMAT)
                .count(snapshot)
                .count(table)
                .count(root)
                .toBytes();
    }

    private static <T> @Nullable T unseal(Key key, byte[] sealed, long snapshot, long row, Class<T> type) {
        return key.open(sealed, ("tenure snapshot " + snapshot + " " + row).getBytes(UTF_8))
                .map(json -> Json.read(new String(json, UTF_8), type))
                .orElse(null);
    }
}
