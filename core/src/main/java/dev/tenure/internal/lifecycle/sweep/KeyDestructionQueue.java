package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.StoredLegalRequests;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The keys whose values have been purged. They are queued in the purge's own transaction and destroyed after it, so a crash
 * in between leaves them for the next sweep, and a rollback leaves them alive.
 *
 * <p>A key backup can bring a destroyed key back. While one can, the key stays in the queue under its negative id, with the key
 * store's turn in place of a row, so that it can be destroyed again. A complete erasure stays in the same way.
 */
record KeyDestructionQueue(Workspace space) {
    /** How far one round got. */
    record Round(long lastKey, long destroyed, long pinned) {}

    void add(List<PurgeDecision> decisions) {
        List<List<Object>> keys = new ArrayList<>();
        List<List<Object>> erased = new ArrayList<>();
        for (PurgeDecision decision : decisions) {
            long row = decision.row().id();
            decision.going().forEach((segment, cause) -> {
                SegmentState state = decision.row().state(segment);
                state.recordKeys().forEach(key -> keys.add(List.of(key, row)));
                if (state.erased() || cause.equals(PurgeDates.ERASURE)) {
                    Stream.concat(Stream.of(segment.id()), segment.replaces().stream())
                            .forEach(id -> erased.add(List.of(row, id)));
                }
            });
        }
        queue(keys);
        addNew(erasedTable(), "row_id = ? and segment_id = ?", erased);
    }

    /** Each entry is a key id and the id of a row whose hold would pin it. */
    void queue(List<List<Object>> keys) {
        addNew(table(), "key_id = ? and row_id = ?", keys);
    }

    /** Whoever adds an entry has locked its row, so no other transaction adds the same. */
    private void addNew(String table, String match, List<List<Object>> pairs) {
        space.sql()
                .batch(
                        "insert into " + table + " select ?, ? where not exists (select 1 from " + table + " where "
                                + match + ")",
                        pairs.stream()
                                .distinct()
                                .map(pair -> List.of(pair.get(0), pair.get(1), pair.get(0), pair.get(1)))
                                .toList());
    }

    /** Destroys the next keys. Empty if there are none, or this database may not. */
    Optional<Round> destroy(long afterKey) {
        String anyKey = " where key_id = any(" + space.tenureTables().array("bigint") + ")";
        List<Long> keys = space.sql()
                .longs(
                        "select distinct key_id from " + table() + " where key_id > ? order by 1 limit "
                                + 10 * Sql.CHUNK,
                        afterKey);
        if (keys.isEmpty()) {
            return Optional.empty();
        }
        Map<Long, List<Long>> rows = new HashMap<>();
        Sql.chunks(keys)
                .forEach(chunk -> space.sql()
                        .each(
                                "select key_id, row_id from " + table() + anyKey,
                                row -> rows.computeIfAbsent(row.getLong(1), key -> new ArrayList<>())
                                        .add(row.getLong(2)),
                                Sql.ids(chunk)));
        return space.keys().destroy(space.instance(), rows).map(result -> {
            List<List<Object>> gone = keys.stream()
                    .filter(key -> !result.pinned().contains(key))
                    .map(List::<Object>of)
                    .toList();
            int[] removed = space.sql().batch("delete from " + table() + " where key_id = ?", gone);
            // Of two nodes that destroy the same key, only the one that took it off the queue remembers it.
            queue(IntStream.range(0, gone.size())
                    .filter(i -> result.inKeyBackup() && removed[i] > 0)
                    .mapToObj(i -> List.<Object>of(-(Long) gone.get(i).get(0), result.turn()))
                    .toList());
            return new Round(
                    keys.get(keys.size() - 1),
                    result.destroyed(),
                    result.pinned().size());
        });
    }

    /** Tells the key store of the next erasures that are complete. Returns whether there were any. */
    boolean recordErased() {
        List<StoredLegalRequests.ErasedSegment> done = space.sql()
                .list(
                        "select row_id, segment_id from " + erasedTable() + " where row_id > 0 order by 1, 2 limit "
                                + Sql.CHUNK,
                        row -> new StoredLegalRequests.ErasedSegment(row.getLong(1), row.getInt(2)));
        if (done.isEmpty() || !space.keys().legalRequests().recordErased(space.instance(), done)) {
            return false;
        }
        int[] removed = space.sql()
                .batch(
                        "delete from " + erasedTable() + " where row_id = ? and segment_id = ?",
                        done.stream()
                                .map(s -> List.<Object>of(s.rowId(), s.segmentId()))
                                .toList());
        addNew(
                erasedTable(),
                "row_id = ? and segment_id = ?",
                IntStream.range(0, done.size())
                        .filter(i -> removed[i] > 0)
                        .mapToObj(i -> List.<Object>of(
                                -done.get(i).rowId(), done.get(i).segmentId()))
                        .toList());
        return true;
    }

    /** Tells a restored store of all that is remembered here, and changes nothing here. Returns how many keys that destroyed. */
    long destroyAgain() {
        Sql.chunks(space.sql()
                        .list(
                                "select abs(row_id), segment_id from " + erasedTable(),
                                row -> new StoredLegalRequests.ErasedSegment(row.getLong(1), row.getInt(2))))
                .forEach(chunk -> space.keys().legalRequests().recordErased(space.instance(), chunk));
        Map<Long, List<Long>> rows = new HashMap<>();
        space.sql().stream(
                "select key_id, row_id from " + table(),
                row -> rows.computeIfAbsent(Math.abs(row.getLong(1)), key -> new ArrayList<>())
                        .add(row.getLong(1) > 0 ? row.getLong(2) : 0));
        return space.keys()
                .destroy(space.instance(), rows)
                .map(KeyStore.Destruction::destroyed)
                .orElse(0L);
    }

    /** Queues again what a restored key store may have brought back. */
    void requeue() {
        // No hold pins a negative row id.
        turnPositive(table(), "key_id", "row_id = -row_id", "p.row_id = -n.row_id");
        turnPositive(erasedTable(), "row_id", "segment_id = segment_id", "p.segment_id = n.segment_id");
    }

    private void turnPositive(String table, String id, String change, String same) {
        space.sql()
                .update("delete from " + table + " n where " + id + " < 0 and exists (select 1 from " + table
                        + " p where p." + id + " = -n." + id + " and " + same + ")");
        space.sql().update("update " + table + " set " + id + " = -" + id + ", " + change + " where " + id + " < 0");
    }

    void forgetFinal() {
        space.sql()
                .update(
                        "delete from " + table() + " where key_id < 0 and row_id <= ?",
                        space.keys().finalTurn());
    }

    private String table() {
        return space.nameOf(TenureTable.DOOMED_KEY);
    }

    private String erasedTable() {
        return space.nameOf(TenureTable.ERASED_SEGMENT);
    }
}
