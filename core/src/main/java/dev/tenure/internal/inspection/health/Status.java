package dev.tenure.internal.inspection.health;

import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.operations.report.HealthLine;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.compiler.PolicyOverlaps;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.storage.shadow.Workspace;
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
        KeySafety keys,
        @Nullable Instant leftBackupsBy,
        @Nullable Instant lastProvedBackup,
        List<HealthLine> checks) {

    public static Status of(RetentionEngine engine) {
        return engine.spaces().run(space -> of(space, HealthReading.of(engine.installation(), space, 0)));
    }

    private static Status of(Workspace space, HealthReading health) {
        Sql sql = space.sql();
        String locator = "select count(*) from " + space.tenureTables().table(TenureTable.LOCATOR);
        Catalog catalog = space.catalog();

        long dueRows = space.locator().countDue(space.now());
        long keysToDestroy = HealthReading.keysToDestroy(space);
        return new Status(
                space.instance().databaseId(),
                space.keys().id(),
                health.owner(),
                catalog.version(),
                health.backfilled(),
                space.schedule().zone().getId(),
                catalog.policies(),
                PolicyOverlaps.tables(catalog),
                PolicyOverlaps.of(catalog),
                sql.number(locator + " where live"),
                sql.number(locator + " where live is null"),
                dueRows,
                sql.number("select count(*) from " + space.tenureTables().table(TenureTable.SNAPSHOT)),
                space.legalRequests().all().stream()
                        .filter(LegalRequest::holds)
                        .map(LegalRequest::name)
                        .distinct()
                        .count(),
                keysToDestroy,
                health.sweepsWait(),
                space.guarded(),
                space.keys().ledger().head(),
                health.keys(),
                health.physicalBackups().leftBy(space.now()).orElse(null),
                health.lastProvedBackup(),
                checks(health, dueRows, space.guarded()));
    }

    private static List<HealthLine> checks(HealthReading health, long dueRows, boolean guarded) {
        KeySafety keys = health.keys();
        List<HealthLine> checks = new ArrayList<>(health.checks());
        checks.add(HealthLine.of(
                "Purge dates",
                dueRows == 0,
                HealthLine.Level.NOTE,
                "No row is past a purge date.",
                "Past a purge date: " + Plural.count(dueRows, "row")
                        + ". What no policy or hold keeps goes at the next sweep."));

        checks.addAll(HealthLine.each(
                "Key backup",
                keys.warnings(),
                HealthLine.Level.WARNING,
                "No data depends on a key that the last key backup lacks."));
        checks.add(HealthLine.of(
                "Finality",
                keys.keysNotFinal() == 0,
                HealthLine.Level.NOTE,
                "Every destroyed key is final.",
                "Destroyed, but not final: " + Plural.count(keys.keysNotFinal(), "key") + ". "
                        + String.join(" ", keys.untilFinal())));
        checks.add(HealthLine.of(
                "Guard",
                guarded,
                HealthLine.Level.NOTE,
                "The guard is installed, so writes from outside Hibernate are seen.",
                "The guard is not installed. Writes from outside Hibernate are settled at the next backup or repair."));
        return checks;
    }
}
