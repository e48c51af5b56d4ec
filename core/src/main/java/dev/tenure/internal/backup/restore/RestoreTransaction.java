package dev.tenure.internal.backup.restore;

import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;

/**
 * The one transaction of a restore, which runs after the dump has been loaded. It rebuilds the live rows, applies the holds and erasures
 * that were made after the backup, and records the database as a new copy whose scheduled sweeps wait.
 */
record RestoreTransaction(Settings settings, Restore.Request request, DumpFormat format, DumpFormat.Loaded loaded) {
    Restore.Report run(Sql sql) {
        TenureTables tenureTables = Restore.tenureTables(sql);
        if (!Installations.awaitsRebuild(sql, tenureTables)) {
            throw new TenureException(
                    "That dump is a full copy with live rows, not a backup made Tenure's way, and it may hold purged values."
                            + " Make backups with `tenure backup`, or as `tenure backup --plan` says.");
        }
        Optional<Replication.Completion> replica =
                tenureTables.dialect().replication().map(replication -> replication.release(sql));
        String instanceId = UUID.randomUUID().toString();
        try (Installation installation = Installations.open(sql, tenureTables, settings, instanceId)) {
            Workspace space = installation.workspace(sql);
            checkFit(space.sql(), space.tenureTables(), space.catalog());
            RestoreObstacles obstacles = format.obstacles(sql);
            List<Runnable> lifted = new ArrayList<>();
            space.unguarded(() -> lifted.add(obstacles.lift(space.catalog().tables())));
            LiveTableRebuild rebuild = new LiveTableRebuild(space, obstacles);
            LiveTableRebuild.Result result = rebuild.run(request.acceptLosses());
            Workspaces spaces = Workspaces.within(space);
            int replayed = new LegalRequestSync(spaces).replay();
            List<Purged> leftOut = request.asOf() == null
                    ? List.of()
                    : purgeAsOf(space, request.asOf().apply(space.schedule().zone()));
            new CatalogStore(sql, tenureTables).markBackfilled(space.catalog().version());
            sql.update(
                    "update " + tenureTables.table(TenureTable.IDENTITY)
                            + " set disposable = false, pretended = pretended or ?",
                    request.asOf() != null);
            if (request.takeOver()) {
                TakeOver.checkNotPretended(space.sql(), space.tenureTables());
            }
            Installations.addInstance(sql, tenureTables, instanceId, SweepPause.RESTORED);
            List<Purged> due = new Sweep(spaces, space.now(), Sweep.Effect.NONE)
                    .everything()
                    .purged();
            List<UnrestoredObject> unmade = new ArrayList<>(rebuild.unmade());
            space.unguarded(() -> {
                replica.ifPresent(rest -> unmade.addAll(rest.run()));
                lifted.forEach(Runnable::run);
            });
            return new Restore.Report(result, replayed, leftOut, due, false, 0, List.of(), unmade, List.of());
        }
    }

    /** A table that had to be made plainer differs from the catalog until the reported statements are run. */
    private void checkFit(Sql sql, TenureTables tenureTables, Catalog catalog) {

        ShapeDrift.of(catalog.tables(), tenureTables.dialect().readSchema(sql), new Renames()).stream()
                .filter(drift -> !loaded.plainer().contains(drift.table().name()))
                .findFirst()
                .ifPresent(drift -> {
                    throw new TenureException("The shadows do not fit their table. " + drift.describe()
                            + (request.from() != null
                                    ? " Use another backup, or load this one with the database's own tools, undo that there,"
                                    : " Undo that in this database,")
                            + " and run `tenure restore` without --from.");
                });
        tenureTables.allTables(catalog.definition()).stream()
                .filter(loaded.unfilled()::contains)
                .findFirst()
                .ifPresent(table -> {
                    throw new TenureException("The rows of " + table
                            + " could not be loaded, so values that were never purged cannot be read."
                            + " The server's log says why. Put that right, or use another copy of the backup.");
                });
    }

    private static List<Purged> purgeAsOf(Workspace space, Instant asOf) {
        // The sweep goes on after a row that it cannot purge, so a failure must not end the transaction.
        Workspaces spaces = new Workspaces() {
            @Override
            public <T> T run(Function<Workspace, T> work) {
                return space.sql().atomically(() -> work.apply(space));
            }
        };
        SweepReport report = new Sweep(spaces, asOf, Sweep.Effect.ROWS_ONLY).everything();
        if (!report.isComplete()) {
            throw new TenureException(
                    "Not everything due by that date could be left out. " + String.join(" ", report.failures()));
        }
        return report.purged();
    }
}
