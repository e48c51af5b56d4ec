package dev.tenure.internal.keys.store;

import com.google.gson.JsonParseException;
import dev.tenure.Ledger;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The ledger: the log of holds, erasures, sweeps, restores and policy changes, which is kept in the key store. Each
 * entry's digest covers the entry and the digest before it, so that a change shows.
 */
public final class StoredLedger implements Ledger {

    private static final String ORIGIN = "0".repeat(64);
    private static final int PAGE = 1000;

    private final KeyStoreConnection database;

    public StoredLedger(KeyStoreConnection database) {
        this.database = database;
    }

    /** Adds an entry. The detail must hold no row value, primary key or key. */
    public void append(Instant at, String kind, Map<String, ?> detail) {
        database.write(work -> append(work, at, kind, detail));
    }

    public int append(KeyStoreTransaction work, Instant at, String kind, Map<String, ?> detail) {
        Map<String, Object> signed = new HashMap<>(detail);
        database.source().actor().get().ifPresent(actor -> signed.put("actor", actor));
        return append(work.sql(), at, kind, signed);
    }

    public static int append(Sql sql, Instant at, String kind, Map<String, ?> detail) {
        long sequence = sql.number("select coalesce(max(sequence), 0) + 1 from ledger");
        String json = Json.write(new TreeMap<>(detail));
        return sql.update(
                "insert into ledger values (?, ?, ?, ?, ?)",
                sequence,
                at.toString(),
                kind,
                json,
                digest(head(sql), sequence, at.toString(), kind, json));
    }

    @Override
    public List<Entry> entries(long afterSequence, int limit) {
        return database.read(work -> work.sql()
                .list(
                        "select * from ledger where sequence > ? order by sequence limit ?",
                        StoredLedger::entry,
                        afterSequence,
                        Math.max(0, limit)));
    }

    /** The highest version of a database's catalog that has been logged. */
    public long catalogVersion(String databaseId) {
        return changes(databaseId).mapToLong(Change::version).max().orElse(0);
    }

    /** The fingerprints of the retain policies by their names, as the last change of a database's catalog left them. */
    public Map<String, String> retaining(String databaseId) {
        return changes(databaseId)
                .reduce((earlier, later) -> later)
                .map(Change::retaining)
                .orElse(Map.of());
    }

    private record Change(
            @Nullable String database,
            long version,
            @Nullable Map<String, String> retaining) {}

    /** An entry that was altered is for {@link #check} to report. */
    private Stream<Change> changes(String databaseId) {
        return database
                .read(
                        work -> work.sql()
                                .strings(
                                        "select detail from ledger where kind in ('policy-change', 'migration') order by sequence"))
                .stream()
                .flatMap(detail -> parse(detail, Change.class).stream())
                .filter(change -> databaseId.equals(change.database));
    }

    @Override
    public String head() {
        return database.read(work -> head(work.sql()));
    }

    private static String head(Sql sql) {
        return sql.first("select digest from ledger order by sequence desc limit 1", row -> row.getString(1))
                .orElse(ORIGIN);
    }

    @Override
    public Optional<String> check() {
        return check(ORIGIN);
    }

    @Override
    public Optional<String> check(String earlierHead) {
        String wanted = earlierHead.strip().toLowerCase(Locale.ROOT);
        boolean passed = wanted.equals(ORIGIN);
        String previous = ORIGIN;
        long sequence = 0;
        for (List<List<String>> page = page(0); !page.isEmpty(); page = page(sequence)) {
            for (List<String> entry : page) {
                sequence++;
                if (!entry.get(0).equals(Long.toString(sequence))
                        || !digest(previous, sequence, entry.get(1), entry.get(2), entry.get(3))
                                .equals(entry.get(4))) {
                    return Optional.of("ledger entry " + sequence + " was altered or removed");
                }
                previous = entry.get(4);
                passed |= previous.equals(wanted);
            }
        }
        return passed
                ? Optional.empty()
                : Optional.of("the ledger does not pass through that head: it was rewritten or cut"
                        + " short, or the head is of another ledger");
    }

    private List<List<String>> page(long after) {
        return database.read(work -> work.sql()
                .list(
                        "select * from ledger where sequence > ? order by sequence limit ?",
                        row -> List.of(
                                row.getString(1),
                                row.getString(2),
                                row.getString(3),
                                row.getString(4),
                                row.getString(5)),
                        after,
                        PAGE));
    }

    private static String digest(String previous, long sequence, String at, String kind, String detail) {
        return Digests.of(List.of("tenure ledger 1", previous, Long.toString(sequence), at, kind, detail));
    }

    /** The newest entries of a kind that meet a condition, newest first. */
    public List<Entry> newest(String kind, Predicate<Entry> wanted, int limit) {
        List<Entry> found = new ArrayList<>();
        long before = Long.MAX_VALUE;
        while (found.size() < limit && before > 0) {
            long from = before;
            List<Entry> page = database.read(work -> work.sql()
                    .list(
                            "select * from ledger where kind = ? and sequence < ? order by sequence desc limit 100",
                            StoredLedger::entry,
                            kind,
                            from));
            page.stream().filter(wanted).limit((long) limit - found.size()).forEach(found::add);
            before = page.isEmpty() ? 0 : page.get(page.size() - 1).sequence();
        }
        return found;
    }

    /** The detail of the newest entry of a kind that names this database. */
    public <T> Optional<T> last(String kind, String databaseId, Class<T> type) {
        return last(kind, databaseId).flatMap(entry -> detail(entry, type));
    }

    /** The newest entry of a kind that names this database. */
    public Optional<Entry> last(String kind, String databaseId) {
        return newest(kind, entry -> entry.detail().contains("\"database\":\"" + databaseId + "\""), 1).stream()
                .findFirst();
    }

    /** An entry with its detail read back into the record that an operation expects. */
    public record Logged<T>(long sequence, Instant at, T detail) {}

    /** The newest entries of a kind whose details can be read and meet a condition, newest first. */
    public <T> List<Logged<T>> newest(String kind, Class<T> type, Predicate<T> wanted, int limit) {
        return newest(kind, entry -> detail(entry, type).filter(wanted).isPresent(), limit).stream()
                .map(entry -> new Logged<>(
                        entry.sequence(), entry.at(), detail(entry, type).orElseThrow()))
                .toList();
    }

    private record OfInstance(@Nullable String instance) {}

    /** The newest entry of a kind that this copy of the database wrote before the entry with a sequence number. */
    public Optional<Entry> lastOfInstance(String kind, DatabaseInstance instance, long before) {
        Predicate<Entry> own = entry -> detail(entry, OfInstance.class)
                .filter(detail -> instance.instanceId().equals(detail.instance))
                .isPresent();
        return newest(kind, own.and(entry -> entry.sequence() < before), 1).stream()
                .findFirst();
    }

    /** Empty for an entry that was altered beyond reading, which {@link #check} reports. */
    public static <T> Optional<T> detail(Entry entry, Class<T> type) {
        return parse(entry.detail(), type);
    }

    private static <T> Optional<T> parse(String detail, Class<T> type) {
        try {
            return Optional.ofNullable(Json.read(detail, type));
        } catch (JsonParseException e) {
            return Optional.empty();
        }
    }

    private static Entry entry(ResultSet row) throws SQLException {
        return new Entry(
                row.getLong(1), Instant.parse(row.getString(2)), row.getString(3), row.getString(4), row.getString(5));
    }
}
