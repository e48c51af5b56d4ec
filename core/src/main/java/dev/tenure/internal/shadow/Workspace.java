package dev.tenure.internal.shadow;

import dev.tenure.internal.catalog.DatabaseToken;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.catalog.TableUpgrade;
import dev.tenure.internal.keystore.Instance;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.keystore.KeyView;
import dev.tenure.internal.keystore.OrderBook;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.schedule.Schedule;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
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
        Home home,
        Catalog catalog,
        IntFunction<Catalog> history,
        Schedule schedule,
        KeyStore keys,
        KeyView keyView,
        Instance instance,
        Instant now,
        long maxRowBytes,
        boolean guarded,
        boolean unheld,
        Progress progress) {

    /** Runs work that the guard would refuse to anyone else. */
    public void unguarded(Runnable work) {
        if (guarded) {
            home.dialect().guard().show(sql, keys.guardToken());
        }
        work.run();
        if (guarded) {
            home.dialect().guard().show(sql, "");
        }
    }

    /** Upgrades Tenure's own tables, if this user may. On H2 that commits the transaction. */
    public void upgradeTables() {
        new TableUpgrade(sql, home).run(this::unguarded);
    }

    public DatabaseToken token() {
        return new DatabaseToken(sql, home, instance.databaseId());
    }

    /** How this database and its key store stand to each other now. */
    public Standing standing() {
        return keys.ownership().standing(instance);
    }

    public Locator locator() {
        return new Locator(this, false);
    }

    public Shadows shadows() {
        return new Shadows(this);
    }

    public LiveRows liveRows() {
        return new LiveRows(sql, home.dialect());
    }

    public LiveWrites liveWrites() {
        return new LiveWrites(sql, home.dialect());
    }

    /** A new graph, which has read nothing yet. */
    public RowGraph graph() {
        return new RowGraph(this);
    }

    public Dates dates() {
        return new Dates(catalog, schedule);
    }

    public OrderBook orders() {
        return new OrderBook(sql, home.table(OwnTable.ORDER), home.table(OwnTable.ORDER_ROW), instance.databaseId());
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
    public List<TrackedRow> lock(Collection<TrackedRow> rows, Lock lock) {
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
