package dev.tenure.internal.engine;

import dev.tenure.internal.catalog.Overlaps;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.Custody;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/**
 * Where an installation stands. The command line prints it, also as JSON.
 *
 * @param owner whether this database may destroy keys
 * @param sweepsWait why scheduled sweeps wait; empty if they do not
 * @param leftBackupsBy when what is purged by now has left the physical backups; null if no setting says how long they are kept
 * @param lastProvedBackup null if no backup has been proved
 * @param checks the same in words, with all else that bears on health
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
        Custody keys,
        @Nullable Instant leftBackupsBy,
        @Nullable Instant lastProvedBackup,
        List<Check> checks) {

    static Status of(Engine engine) {
        return engine.spaces().run(space -> of(space, Vitals.of(engine.installation(), space, 0)));
    }

    private static Status of(Workspace space, Vitals vitals) {
        Sql sql = space.sql();
        String locator = "select count(*) from " + space.home().table(OwnTable.LOCATOR);
        Catalog catalog = space.catalog();

        long dueRows = space.locator().countDue(space.now());
        long keysToDestroy = Vitals.keysToDestroy(space);
        return new Status(
                space.instance().databaseId(),
                space.keys().id(),
                vitals.owner(),
                catalog.version(),
                vitals.backfilled(),
                space.schedule().zone().getId(),
                catalog.policies(),
                Overlaps.tables(catalog),
                Overlaps.of(catalog),
                sql.number(locator + " where live"),
                sql.number(locator + " where live is null"),
                dueRows,
                sql.number("select count(*) from " + space.home().table(OwnTable.SNAPSHOT)),
                space.orders().all().stream()
                        .filter(Order::holds)
                        .map(Order::name)
                        .distinct()
                        .count(),
                keysToDestroy,
                vitals.sweepsWait(),
                space.guarded(),
                space.keys().ledger().head(),
                vitals.keys(),
                vitals.physicalBackups().leftBy(space.now()).orElse(null),
                vitals.lastProvedBackup(),
                checks(vitals, dueRows, space.guarded()));
    }

    private static List<Check> checks(Vitals vitals, long dueRows, boolean guarded) {
        Custody keys = vitals.keys();
        List<Check> checks = new ArrayList<>(vitals.checks());
        checks.add(Check.of(
                "Purge dates",
                dueRows == 0,
                Check.Level.NOTE,
                "No row is past a purge date.",
                "Past a purge date: " + count(dueRows, "row")
                        + ". What no policy or hold keeps goes at the next sweep."));

        checks.addAll(Check.each(
                "Key backup",
                keys.warnings(),
                Check.Level.WARNING,
                "No data depends on a key that the last key backup lacks."));
        checks.add(Check.of(
                "Finality",
                keys.keysNotFinal() == 0,
                Check.Level.NOTE,
                "Every destroyed key is final.",
                "Destroyed, but not final: " + count(keys.keysNotFinal(), "key") + ". "
                        + String.join(" ", keys.untilFinal())));
        checks.add(Check.of(
                "Guard",
                guarded,
                Check.Level.NOTE,
                "The guard is installed, so writes from outside Hibernate are seen.",
                "The guard is not installed. Writes from outside Hibernate are settled at the next backup or repair."));
        return checks;
    }

    private static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
