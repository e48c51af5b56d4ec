package dev.tenure.internal.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.crypto.Key;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.Json;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.Stream;

/** The archive tables. Each snapshot is sealed under a key of its own, bound to its number and to each of its rows. */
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

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Sealed(long id, long keyId, byte[] bytes) {}

    private static final int PADDING = 32;

    private final Workspace space;
    private final Sql sql;
    private final Home home;
    private final String anyId;

    public ArchiveStore(Workspace space) {
        this.space = space;
        this.sql = space.sql();
        this.home = space.home();
        this.anyId = " where snapshot_id = any(" + home.array("bigint") + ")";
    }

    /** Draws numbers for snapshots, as part of the next round trip. */
    void numbersLater(int count, LongConsumer visitor) {
        for (List<Long> chunk : Sql.chunks(Collections.nCopies(count, 0L))) {
            sql.later(
                    "select " + home.dialect().nextValue(home.sequence()) + " from unnest(" + home.array("bigint")
                            + ") n",
                    chunk.size(),
                    row -> visitor.accept(row.getLong(1)),
                    Sql.ids(chunk));
        }
    }

    public void write(List<StoredSnapshot> snapshots) {
        Deque<Long> keyIds = space.keys().leases().keys(snapshots.size());
        Map<Long, KeyLookup> keys = space.keyView().find(keyIds);
        List<List<Object>> headers = new ArrayList<>();
        Map<Integer, List<List<Object>>> rows = new TreeMap<>();
        for (StoredSnapshot snapshot : snapshots) {
            long id = snapshot.header().sequence();
            long keyId = keyIds.remove();
            if (!(keys.get(keyId) instanceof KeyLookup.Found found)) {
                throw new TenureException(
                        "The key store has lost a key that it had just leased, so the write was rolled back."
                                + " Put the current key store back, and restart the application.");
            }
            headers.add(List.of(id, keyId, seal(found.key(), snapshot.header(), id, 0)));
            snapshot.rows()
                    .forEach(row -> rows.computeIfAbsent(row.tableId(), t -> new ArrayList<>())
                            .add(List.of(id, row.rowId(), seal(found.key(), row, id, row.rowId()))));
        }
        insert(home.table(OwnTable.SNAPSHOT), headers);
        rows.forEach((table, values) -> insert(archive(table), values));
        new ArchiveIndex(space).add(snapshots);
    }

    private void insert(String table, List<List<Object>> rows) {
        for (List<List<Object>> chunk : Sql.chunks(rows)) {
            sql.later(
                    "insert into " + table + " select * from unnest(" + home.array("bigint") + ", "
                            + home.array("bigint") + ", "
                            + home.array(home.dialect().bytesType()) + ")",
                    chunk.stream().map(row -> (Long) row.get(0)).toArray(Long[]::new),
                    chunk.stream().map(row -> (Long) row.get(1)).toArray(Long[]::new),
                    chunk.stream().map(row -> (byte[]) row.get(2)).toArray(byte[][]::new));
        }
    }

    /** Opens one chunk of snapshots, in the order of the ids. */
    public List<Reading> read(List<Long> ids) {
        Map<Long, Sealed> sealed = new HashMap<>();
        sql.each(
                "select snapshot_id, key_id, sealed from " + home.table(OwnTable.SNAPSHOT) + anyId,
                row -> sealed.put(row.getLong(1), new Sealed(row.getLong(1), row.getLong(2), row.getBytes(3))),
                Sql.ids(ids));
        Map<Long, KeyLookup> keys =
                space.keys().find(sealed.values().stream().map(Sealed::keyId).toList());
        Map<Integer, Map<List<Long>, byte[]>> rows = new HashMap<>();
        Function<Integer, Map<List<Long>, byte[]>> rowsOf = table -> rows.computeIfAbsent(table, t -> {
            Map<List<Long>, byte[]> found = new HashMap<>();
            sql.each(
                    "select snapshot_id, row_id, sealed from " + archive(t) + anyId,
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

    private static Reading open(Sealed sealed, Key key, Function<Integer, Map<List<Long>, byte[]>> rowsOf) {
        StoredSnapshot.Header header = unseal(key, sealed.bytes, sealed.id, 0, StoredSnapshot.Header.class);
        if (header == null) {
            return new Reading(sealed.id, sealed.keyId, null, OpenShadow.Fault.DAMAGED);
        }
        if (header.format() > StoredSnapshot.FORMAT) {
            throw new TenureException("Snapshot " + sealed.id + " was written by a newer Tenure. Upgrade this one.");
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
    public Map<Long, Long> keyIds(Collection<Long> ids, Lock lock) {
        Map<Long, Long> keys = new HashMap<>();
        sql.each(
                "select snapshot_id, key_id from " + home.table(OwnTable.SNAPSHOT) + anyId + lock.clause(),
                row -> keys.put(row.getLong(1), row.getLong(2)),
                Sql.ids(ids));
        return keys;
    }

    public void remove(Collection<Long> ids) {
        Sql.chunks(ids)
                .forEach(chunk -> space.unguarded(
                        () -> tables().forEach(table -> sql.update("delete from " + table + anyId, Sql.ids(chunk)))));
    }

    private List<String> tables() {
        Definition definition = space.catalog().definition();
        return Stream.concat(
                        Stream.of(
                                home.table(OwnTable.SNAPSHOT),
                                home.table(OwnTable.SNAPSHOT_LOCATOR),
                                home.table(OwnTable.SNAPSHOT_LINK)),
                        Stream.concat(definition.tables().stream(), definition.retired().stream())
                                .map(table -> archive(table.id())))
                .toList();
    }

    private String archive(int table) {
        return home.dialect().quote(space.catalog().table(table).archive());
    }

    private static byte[] seal(Key key, Object content, long snapshot, long row) {
        byte[] json = Json.write(content).getBytes(UTF_8);
        // JSON may end in spaces, which here blur the length of short values.
        byte[] padded = Arrays.copyOf(json, (json.length / PADDING + 1) * PADDING);
        Arrays.fill(padded, json.length, padded.length, (byte) ' ');
        return key.seal(padded, context(snapshot, row));
    }

    private static <T> @Nullable T unseal(Key key, byte[] sealed, long snapshot, long row, Class<T> type) {
        return key.open(sealed, context(snapshot, row))
                .map(json -> Json.read(new String(json, UTF_8), type))
                .orElse(null);
    }

    private static byte[] context(long snapshot, long row) {
        return ("tenure snapshot " + snapshot + " " + row).getBytes(UTF_8);
    }
}
