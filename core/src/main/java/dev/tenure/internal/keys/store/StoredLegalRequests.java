package dev.tenure.internal.keys.store;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.request.LegalRequestTables;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The key store's record of holds and erasures. A hold that is recorded here pins the keys of its rows, so that they
 * cannot be destroyed.
 */
public final class StoredLegalRequests {
    /** A segment of a row whose erasure is complete, although a shared key that sealed it may live on. */
    public record ErasedSegment(long rowId, int segmentId) {}

    private final KeyStoreConnection database;

    StoredLegalRequests(KeyStoreConnection database) {
        this.database = database;
    }

    /** For each of these rows that is pinned, the names of its holds by their ids. */
    public Map<Long, Map<String, String>> pins(Collection<Long> rowIds) {
        return database.read(work -> pins(work.sql(), rowIds));
    }

    static Map<Long, Map<String, String>> pins(Sql sql, Collection<Long> rowIds) {
        Map<Long, Map<String, String>> pins = new HashMap<>();
        among(rowIds)
                .forEach(ids -> sql.each(
                        "select row_id, order_id, name from order_row join orders on orders.id = order_id where kind = 'HOLD' and released = 0 and row_id in "
                                + ids,
                        row -> pins.computeIfAbsent(row.getLong(1), id -> new TreeMap<>())
                                .put(row.getString(2), row.getString(3))));
        return pins;
    }

    /** SQLite has no arrays, so numbers go into the statement, a chunk at a time. */
    static List<String> among(Collection<Long> ids) {
        return Sql.chunks(new TreeSet<>(ids)).stream()
                .map(chunk -> chunk.stream().map(String::valueOf).collect(Collectors.joining(", ", "(", ")")))
                .toList();
    }

    /** Returns false, and records nothing, if the instance is not the owner. */
    public boolean recordErased(DatabaseInstance instance, List<ErasedSegment> segments) {
        return new KeyStoreOwnership(database)
                .asOwner(
                        instance,
                        work -> work.sql()
                                .batch(
                                        "insert into erased_segment values (?, ?) on conflict do nothing",
                                        segments.stream()
                                                .map(s -> List.<Object>of(s.rowId(), s.segmentId()))
                                                .toList()))
                .isPresent();
    }

    public Set<ErasedSegment> erasedSegments(Collection<Long> rowIds) {
        // A restore asks for all rows, in the order of their ids, and few have been erased.
        Set<Long> wanted = Set.copyOf(rowIds);
        return wanted.isEmpty()
                ? Set.of()
                : database.read(work -> work
                        .sql()
                        .list(
                                "select row_id, segment_id from erased_segment where row_id between ? and ?",
                                row -> new ErasedSegment(row.getLong(1), row.getInt(2)),
                                Collections.min(wanted),
                                Collections.max(wanted))
                        .stream()
                        .filter(segment -> wanted.contains(segment.rowId()))
                        .collect(Collectors.toSet()));
    }

    public <T> T read(String databaseId, Function<LegalRequestTables, T> reader) {
        return database.read(work -> reader.apply(tables(work, databaseId)));
    }

    /** Records a hold or an erasure and logs it, unless it is known. The rows of a hold are pinned from then on. */
    public void record(String databaseId, LegalRequest request, Collection<Long> rows) {
        database.write(work -> tables(work, databaseId).add(request, rows)
                && log(
                        work,
                        request.at(),
                        request.kind() == LegalRequest.Kind.HOLD ? "hold-placed" : "erasure",
                        Map.of(
                                "id",
                                request.id(),
                                "name",
                                request.name(),
                                "reason",
                                request.reason(),
                                "nextRowBlock",
                                work.sql().number("select next_row_block from store"),
                                "rows",
                                rows.stream().map(String::valueOf).toList())));
    }

    /** Ends a hold and logs it, unless it has ended. */
    public void release(String databaseId, LegalRequest request, String reason, Instant at) {
        database.write(work -> tables(work, databaseId).release(request)
                && log(
                        work,
                        at,
                        "hold-released",
                        Map.of("id", request.id(), "name", request.name(), "reason", reason)));
    }

    private boolean log(KeyStoreTransaction work, Instant at, String kind, Map<String, ?> detail) {
        work.sql().update("update store set revision = revision + 1");
        return new StoredLedger(database).append(work, at, kind, detail) == 1;
    }

    private static LegalRequestTables tables(KeyStoreTransaction work, String databaseId) {
        return new LegalRequestTables(work.sql(), "orders", "order_row", databaseId);
    }

    /**
     * How things stood when a hold or an erasure was recorded.
     *
     * @param firstLaterRow no row had this id or a higher one; 0 if that was not recorded
     * @param catalogVersion that of the last change of policy before it
     */
    public record Circumstances(long firstLaterRow, long catalogVersion) {}

    private record Logged(long nextRowBlock, long version) {}

    public Circumstances circumstances(String databaseId, LegalRequest request) {
        StoredLedger ledger = new StoredLedger(database);
        return ledger
                .newest(
                        request.kind() == LegalRequest.Kind.HOLD ? "hold-placed" : "erasure",
                        entry -> entry.detail().contains("\"id\":\"" + request.id() + "\""),
                        1)
                .stream()
                .map(given -> new Circumstances(
                        Json.read(given.detail(), Logged.class).nextRowBlock() << Integer.SIZE,
                        ledger
                                .newest(
                                        "policy-change",
                                        entry -> entry.sequence() < given.sequence()
                                                && entry.detail().contains("\"database\":\"" + databaseId + "\""),
                                        1)
                                .stream()
                                .mapToLong(change ->
                                        Json.read(change.detail(), Logged.class).version())
                                .sum()))
                .findFirst()
                .orElse(new Circumstances(0, 0));
    }

    /** Marks keys that came back with an older copy of the store. They are kept among the erased segments, under their negative ids. */
    public void recordRevived(Collection<Long> keyIds) {
        database.write(work -> work.sql()
                .batch(
                        "insert into erased_segment values (?, 0) on conflict do nothing",
                        keyIds.stream().map(id -> List.<Object>of(-id)).toList()));
    }

    /** Those of these keys that are marked. */
    public Set<Long> revived(Collection<Long> keyIds) {
        return erasedSegments(keyIds.stream().map(id -> -id).toList()).stream()
                .map(mark -> -mark.rowId())
                .collect(Collectors.toSet());
    }
}
