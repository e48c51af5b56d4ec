package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.common.Progress;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.DatabaseToken;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.KeyView;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.live.LiveRows;
import dev.tenure.internal.storage.live.LiveWrites;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;

/**
 * Everything that work inside one transaction needs.
 *
 * @param history gives an earlier version of the catalog
 * @param maxRowBytes the largest row that may be written
 * @param guarded whether the guard's triggers are installed
 * @param unheld whether the database is known to record no hold in force, for the rows that this transaction has written
 */
public record Workspace(
        Sql sql,
        TenureTables tenureTables,
        Catalog catalog,
        IntFunction<Catalog> history,
        Schedule schedule,
        KeyStore keys,
        KeyView keyView,
        DatabaseInstance instance,
        Instant now,
        long maxRowBytes,
        boolean guarded,
        boolean unheld,
        Progress progress) {

    /** Runs work that the guard would refuse to anyone else. */
    public void unguarded(Runnable work) {
        if (guarded) {
            tenureTables.dialect().guard().show(sql, keys.guardToken());
        }
        work.run();
        if (guarded) {
            tenureTables.dialect().guard().show(sql, "");
        }
    }

    /** Upgrades Tenure's own tables, if this user may. On H2 that commits the transaction. */
    public void upgradeTables() {
        new TableUpgrade(sql, tenureTables).run(this::unguarded);
    }

    public DatabaseToken token() {
        return new DatabaseToken(sql, tenureTables, instance.databaseId());
    }

    /** How this database and its key store stand to each other now. */
    public PairingState standing() {
        return keys.ownership().standing(instance);
    }

    public Locator locator() {
        return new Locator(this, false);
    }

    public Shadows shadows() {
        return new Shadows(this);
    }

    public LiveRows liveRows() {
        return new LiveRows(sql, tenureTables.dialect());
    }

    public LiveWrites liveWrites() {
        return new LiveWrites(sql, tenureTables.dialect());
    }

    /** A new graph, which has read nothing yet. */
    public RowGraph graph() {
        return new RowGraph(this);
    }

    public PurgeDates dates() {
        return new PurgeDates(catalog, schedule);
    }

    public LegalRequestTables legalRequests() {
        return new LegalRequestTables(
                sql,
                tenureTables.table(TenureTable.ORDER),
                tenureTables.table(TenureTable.ORDER_ROW),
                instance.databaseId());
    }

    public PolicedTable table(TrackedRow row) {
        return catalog.table(row.table());
    }

    /** Rows by their tables, parents first. Rows of tables that are no longer policed are left out. */
    public Map<PolicedTable, List<TrackedRow>> byTable(Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return Map.of();
        }
        if (rows.size() == 1) {
            PolicedTable table = table(rows.iterator().next());
            return catalog.find(table.name())
                            .filter(policed -> policed.id() == table.id())
                            .isPresent()
                    ? Map.of(table, List.copyOf(rows))
                    : Map.of();
        }
        Map<Integer, List<TrackedRow>> groups = new HashMap<>();
        rows.forEach(row ->
                groups.computeIfAbsent(row.table(), id -> new ArrayList<>()).add(row));
        Map<PolicedTable, List<TrackedRow>> ordered = new LinkedHashMap<>();
        catalog.tables().forEach(table -> ordered.compute(table, (t, none) -> groups.get(table.id())));
        return ordered;
    }

    /** Locks rows in the one order that all writers use, and returns those that exist, as they are stored now. */
    public List<TrackedRow> lock(Collection<TrackedRow> rows, RowLockMode lock) {
        List<TrackedRow> locked = new ArrayList<>();
        byTable(rows).values().forEach(group -> locator().lockLater(group, lock, locked::add));
        sql.flush();
        return locked;
    }

    /** Removes every trace of these rows from the locator and the shadows. */
    public void forget(Collection<TrackedRow> rows) {
        locator().remove(rows);
        rows.stream()
                .collect(Collectors.groupingBy(TrackedRow::table))
                .forEach((id, group) -> shadows().remove(catalog.table(id), TrackedRow.ids(group)));
    }
}
