package dev.tenure.internal.engine;

import dev.tenure.internal.catalog.Overlaps;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.Custody;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import dev.tenure.policy.Policy;
import java.util.List;

/**
 * Where an installation stands. The command line prints it, also as JSON.
 *
 * @param owner whether this database may destroy keys
 * @param sweepsWait why scheduled sweeps wait; empty if they do not
 */
public record Status(
        String databaseId,
        String keyStoreId,
        boolean owner,
        int catalogVersion,
        boolean backfilled,
        String zone,
        List<Policy> policies,
        List<String> policedTables,
        List<String> overlaps,
        long liveRows,
        long deletedRows,
        long dueRows,
        long snapshots,
        long holds,
        long keysToDestroy,
        String sweepsWait,
        boolean guarded,
        String ledgerHead,
        Custody keys) {

    static Status of(Workspace space) {
        Sql sql = space.sql();
        String locator = "select count(*) from " + space.home().table(OwnTable.LOCATOR);
        Catalog catalog = space.catalog();
        return new Status(
                space.instance().databaseId(),
                space.keys().id(),
                space.keys().ownership().isOwner(space.instance()),
                catalog.version(),
                !Backfill.isPending(space),
                space.schedule().zone().getId(),
                catalog.policies(),
                Overlaps.tables(catalog),
                Overlaps.of(catalog),
                sql.number(locator + " where live"),
                sql.number(locator + " where live is null"),
                sql.number(locator + " where due_at <= ?", space.now().toEpochMilli()),
                sql.number("select count(*) from " + space.home().table(OwnTable.SNAPSHOT)),
                space.orders().all().stream()
                        .filter(Order::holds)
                        .map(Order::name)
                        .distinct()
                        .count(),
                sql.number("select count(distinct key_id) from " + space.home().table(OwnTable.DOOMED_KEY)
                        + " where key_id > 0"),
                new Brake(space).reason(),
                space.guarded(),
                space.keys().ledger().head(),
                space.keys().custody());
    }
}
