package dev.tenure.internal.storage.archive;

import dev.tenure.SnapshotQuery;
import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** Finds snapshots by row, policy, time and date. Backups leave it out, and restore rebuilds it. */
public final class ArchiveIndex {

    private record Inserts(String index, BoundRows.Template entries, BoundRows.Template links) {
        static Inserts of(TenureTables tenureTables) {

            String index = tenureTables.table(TenureTable.SNAPSHOT_LOCATOR);
            return new Inserts(
                    index,
                    tenureTables
                            .rowsOf(
                                    TenureTable.SNAPSHOT_LOCATOR,
                                    "snapshot_id, row_id, table_id, key_hash, policy, taken_at, due_at")
                            .insertInto(index),
                    tenureTables
                            .rowsOf(TenureTable.SNAPSHOT_LINK, "snapshot_id, row_id")
                            .insertInto(tenureTables.table(TenureTable.SNAPSHOT_LINK)));
        }
    }

    private final Inserts inserts;
    private final Sql sql;
    private final TenureTables tenureTables;
    private final String index;

    public ArchiveIndex(TenureTransaction space) {
        this.sql = space.sql();
        this.tenureTables = space.tenureTables();
        this.inserts = space.catalog().compiled(Inserts.class, catalog -> Inserts.of(space.tenureTables()));
        this.index = inserts.index;
    }

    /** Adds an entry for each row. Only the root's entry has the policy and the dates. */
    public void add(List<StoredSnapshot> snapshots) {
        List<Map.Entry<StoredSnapshot, StoredSnapshot.Row>> entries = new ArrayList<>();
        List<List<Long>> links = new ArrayList<>();
        for (StoredSnapshot snapshot : snapshots) {
            boolean points = false;
            for (StoredSnapshot.Row row : snapshot.rows()) {
                entries.add(Map.entry(snapshot, row));
                points |= !row.parents().isEmpty();
            }
            if (points) {
                parentsOutside(snapshot)
                        .forEach(parent -> links.add(List.of(snapshot.header().sequence(), parent)));
            }
        }
        inserts.entries.write(sql, index, entries, (entry, bound) -> {
            StoredSnapshot.Header header = entry.getKey().header();
            StoredSnapshot.Row row = entry.getValue();
            boolean root = row.rowId() == header.members().get(0).rowId();
            bound.add(header.sequence())
                    .add(row.rowId())
                    .add(row.tableId())
                    .add(Locator.hash(row.tableId(), row.key()))
                    .add(root ? header.policy() : null)
                    .add(root ? header.takenAt().toEpochMilli() : null)
                    .add(root ? header.until().toEpochMilli() : null);
        });
        inserts.links.write(sql, TenureTable.SNAPSHOT_LINK.name(), links, (link, bound) -> link.forEach(bound::add));
    }

    private static Set<Long> parentsOutside(StoredSnapshot snapshot) {
        Set<Long> outside = new LinkedHashSet<>();
        snapshot.rows().forEach(row -> outside.addAll(row.parents()));
        snapshot.rows().forEach(row -> outside.remove(row.rowId()));
        return outside;
    }

    /** For each snapshot that points to some of these rows without holding them, those rows. */
    public Map<Long, List<Long>> pointingTo(Collection<Long> rowIds) {
        Map<Long, List<Long>> rows = new TreeMap<>();
        Sql.chunks(rowIds)
                .forEach(chunk -> sql.each(
                        "select snapshot_id, row_id from " + tenureTables.table(TenureTable.SNAPSHOT_LINK)
                                + " where row_id = any(" + tenureTables.array("bigint") + ")",
                        row -> rows.computeIfAbsent(row.getLong(1), id -> new ArrayList<>())
                                .add(row.getLong(2)),
                        Sql.ids(chunk)));
        return rows;
    }

    /** The snapshots that hold a row with this key, oldest first. */
    public List<Long> withKey(PolicedTable table, RowKey key) {
        return sql.longs(
                "select distinct snapshot_id from " + index + " where key_hash = cast(? as uuid) order by 1",
                Locator.hash(table.id(), key));
    }

    /** The ids under which rows with this key were archived. */
    public List<Long> rowsWithKey(PolicedTable table, RowKey key) {
        return sql.longs(
                "select distinct row_id from " + index + " where key_hash = cast(? as uuid)",
                Locator.hash(table.id(), key));
    }

    public SortedSet<Long> withRows(Collection<Long> rowIds) {
        SortedSet<Long> ids = new TreeSet<>();
        Sql.chunks(rowIds)
                .forEach(chunk -> ids.addAll(sql.longs(
                        "select snapshot_id from " + index + " where row_id = any(" + tenureTables.array("bigint")
                                + ")",
                        Sql.ids(chunk))));
        return ids;
    }

    /** The ids of the rows of each of these snapshots. */
    public Map<Long, List<Long>> rowsOf(Collection<Long> snapshots) {
        Map<Long, List<Long>> rows = new HashMap<>();
        sql.each(
                "select snapshot_id, row_id from " + index + " where snapshot_id = any(" + tenureTables.array("bigint")
                        + ")",
                row -> rows.computeIfAbsent(row.getLong(1), id -> new ArrayList<>())
                        .add(row.getLong(2)),
                Sql.ids(snapshots));
        return rows;
    }

    public List<Long> search(SnapshotQuery query) {
        return sql.longs(
                "select snapshot_id from " + index
                        + " where snapshot_id > ? and policy = coalesce(?, policy) and taken_at >= ? and taken_at < ?"
                        + " order by snapshot_id limit " + query.limit(),
                query.afterSequence(),
                query.policy(),
                millis(Objects.requireNonNullElse(query.from(), Schedule.ALWAYS)),
                millis(Objects.requireNonNullElse(query.to(), Schedule.NEVER)));
    }

    /** The names under which there are snapshots. */
    public List<String> policies() {
        return sql.strings("select distinct policy from " + index + " where policy is not null");
    }

    /** The next snapshots whose own date has come, of one policy or of any. */
    public List<Long> due(Instant asOf, @Nullable String policy, long afterId) {
        return sql.longs(
                "select snapshot_id from " + index
                        + " where due_at <= ? and policy = coalesce(?, policy) and snapshot_id > ? order by snapshot_id limit "
                        + Sql.CHUNK,
                millis(asOf),
                policy,
                afterId);
    }

    private static long millis(Instant instant) {
        return (instant.isAfter(Schedule.NEVER)
                        ? Schedule.NEVER
                        : instant.isBefore(Schedule.ALWAYS) ? Schedule.ALWAYS : instant)
                .toEpochMilli();
    }
}
