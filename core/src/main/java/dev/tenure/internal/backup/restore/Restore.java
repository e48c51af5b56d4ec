package dev.tenure.internal.backup.restore;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Restores a backup, or rebuilds the live tables of one that has been loaded. It needs no entity class. */
public record Restore(Transactions transactions, String url, Settings settings) {

    /** How to restore. Without a file, the shadows are in the database already. */
    public record Request(
            @Nullable Path from, @Nullable Function<ZoneId, Instant> asOf, boolean takeOver, boolean acceptLosses) {}

    /**
     * What a restore did.
     *
     * @param rebuilt null if it only took over
     * @param ordersReplayed holds and erasures that were made after the backup
     * @param leftOutAsOf what was due by the pretended date
     * @param due what came back although it is due by the backup's dates
     * @param keysNoLongerKnown after a take-over, the keys in the store for which this database has no row
     * @param warnings in words, with one for each thing that is unmade
     * @param unmade what it went on without, and the statements that make those
     * @param tablesLackingRows unpoliced tables whose rows the database refused
     */
    public record Report(
            @Nullable LiveTableRebuild.Result rebuilt,
            int ordersReplayed,
            List<Purged> leftOutAsOf,
            List<Purged> due,
            boolean owner,
            long keysNoLongerKnown,
            List<String> warnings,
            List<UnrestoredObject> unmade,
            List<String> tablesLackingRows) {}

    public Report run(Request request) {
        if (request.takeOver && request.asOf != null) {
            throw new TenureException(
                    "A database restored for a pretended date lacks values that must be kept, so it cannot take over. Leave out one of the two options.");
        }
        Path file = request.from;
        Report report = new Report(null, 0, List.of(), List.of(), false, 0, List.of(), List.of(), List.of());
        transactions
                .run(SupportedDatabases::dialectOf)
                .replication()
                .ifPresent(replication -> replication.checkRestoreTarget(transactions));
        if (file != null) {
            if (!Files.exists(file)) {
                throw new TenureException("There is no file " + file + ". Give the path of a backup.");
            }
            KeyStore.open(settings.keys(), false).close();
            DumpFormat format = emptyTarget().dumps(url, transactions);
            List<Report> rebuilt = new ArrayList<>();
            DumpFormat.Loaded loaded = format.load(file, so -> rebuilt.add(rebuild(request, format, so)));
            report = with(rebuilt.get(0), loaded);
        } else if (transactions.run(sql -> Installation.awaitsRebuild(sql, tenureTables(sql)))) {
            DumpFormat.Loaded nothing = DumpFormat.Loaded.NOTHING;
            report = with(
                    rebuild(
                            request,
                            transactions.run(SupportedDatabases::dialectOf).dumps(url, transactions),
                            nothing),
                    nothing);
        } else if (!request.takeOver) {
            throw new TenureException(
                    "This database has its live rows, so there is nothing to rebuild. Give --from and an empty database,"
                            + " or --take-over to make this copy the owner of the keys.");
        }
        try (Installation installation = transactions.run(sql -> Installation.open(sql, tenureTables(sql), settings))) {
            // The dump's grants may have opened tables that hold plaintext.
            List<String> upgrade = transactions.run(sql -> {
                installation.workspace(sql).upgradeTables();
                return new TableUpgrade(sql, installation.tenureTables()).warnings();
            });
            long unknown = request.takeOver ? new TakeOver(installation, transactions).run() : 0;

            LiveTableRebuild.Result result = report.rebuilt;
            if (result != null) {
                installation
                        .keys()
                        .ledger()
                        .append(
                                settings.clock().instant(),
                                "restore",
                                Map.of(
                                        "instance",
                                        installation.instance().instanceId(),
                                        "rows",
                                        result.rows(),
                                        "losses",
                                        result.losses().size()));
            }
            return new Report(
                    result,
                    report.ordersReplayed,
                    report.leftOutAsOf,
                    report.due,
                    request.takeOver,
                    unknown,
                    Stream.concat(
                                    Stream.concat(report.warnings.stream(), upgrade.stream()),
                                    installation
                                                            .keys()
                                                            .ledger()
                                                            .catalogVersion(installation
                                                                    .instance()
                                                                    .databaseId())
                                                    <= installation.catalog().version()
                                            ? Stream.empty()
                                            : Stream.of(
                                                    "The policies or tables changed after this backup. Start the current application on this database, or run the later SQL statements again, before any sweep,"
                                                            + " which would go by the backup's policies."))
                            .toList(),
                    report.unmade,
                    report.tablesLackingRows);
        }
    }

    /**
     * Restores a backup and empties the database again. The ledger does not hear of it.
     *
     * @param loaded runs when the dump's own rows are there
     * @param restored runs when the live rows are there too
     */
    public Report tryOut(Path file, Runnable loaded, Runnable restored) {
        transactions
                .run(SupportedDatabases::dialectOf)
                .replication()
                .ifPresent(replication -> replication.checkRestoreTarget(transactions));
        DumpFormat format = emptyTarget().dumps(url, transactions);
        List<Report> rebuilt = new ArrayList<>();
        DumpFormat.Loaded all = format.loadAndEmpty(
                file,
                so -> {
                    loaded.run();
                    rebuilt.add(rebuild(new Request(file, null, false, false), format, so));
                },
                restored);
        return with(rebuilt.get(0), all);
    }

    private static Report with(Report rebuilt, DumpFormat.Loaded loaded) {
        List<UnrestoredObject> unmade =
                Stream.concat(rebuilt.unmade.stream(), loaded.unmade().stream()).toList();
        return new Report(
                rebuilt.rebuilt,
                rebuilt.ordersReplayed,
                rebuilt.leftOutAsOf,
                rebuilt.due,
                false,
                0,
                unmade.stream().map(UnrestoredObject::describe).toList(),
                unmade,
                loaded.unfilled().stream().map(TableName::toString).toList());
    }

    /** What the load went on without is the likely cause of a failure. */
    private Report rebuild(Request request, DumpFormat format, DumpFormat.Loaded loaded) {
        try {
            return transactions.run(sql -> rebuild(sql, request, format, loaded));
        } catch (TenureException e) {
            if (loaded.unmade().isEmpty() || e instanceof KeyStoreUnreachableException) {
                throw e;
            }
            throw new TenureException(
                    e.getMessage()
                            + "\nBefore that, these could not be made; prepare a new database so that they can:\n  "
                            + loaded.unmade().stream()
                                    .map(unmade -> unmade.what() + " (" + unmade.reason() + ")")
                                    .collect(Collectors.joining("\n  ")),
                    e);
        }
    }

    private Dialect emptyTarget() {
        return transactions.run(sql -> {
            Dialect dialect = SupportedDatabases.dialectOf(sql);
            List<String> objects = dialect.contents(sql);
            if (!objects.isEmpty()) {
                throw new TenureException("The target database is not empty: it has " + objects.get(0)
                        + ". Restore into a new database.");
            }
            return dialect;
        });
    }

    private Report rebuild(Sql sql, Request request, DumpFormat format, DumpFormat.Loaded loaded) {
        TenureTables tenureTables = tenureTables(sql);
        if (!Installation.awaitsRebuild(sql, tenureTables)) {
            throw new TenureException(
                    "That dump is a full copy with live rows, not a backup made Tenure's way, and it may hold purged values."
                            + " Make backups with `tenure backup`, or as `tenure backup --plan` says.");
        }
        Optional<Replication.Completion> replica =
                tenureTables.dialect().replication().map(replication -> replication.release(sql));
        String instanceId = UUID.randomUUID().toString();
        try (Installation installation = Installation.open(sql, tenureTables, settings, instanceId)) {
            Workspace space = installation.workspace(sql);
            checkFit(space.sql(), space.tenureTables(), space.catalog(), request, loaded);
            RestoreObstacles obstacles = format.obstacles(sql);
            List<Runnable> lifted = new ArrayList<>();
            space.unguarded(() -> lifted.add(obstacles.lift(space.catalog().tables())));
            LiveTableRebuild rebuild = new LiveTableRebuild(space, obstacles);
            LiveTableRebuild.Result result = rebuild.run(request.acceptLosses);
            Workspaces spaces = Workspaces.within(space);
            int replayed = new LegalRequestSync(spaces).replay();
            List<Purged> leftOut = request.asOf == null
                    ? List.of()
                    : pretend(space, request.asOf.apply(space.schedule().zone()));
            new CatalogStore(sql, tenureTables).markBackfilled(space.catalog().version());
            sql.update(
                    "update " + tenureTables.table(TenureTable.IDENTITY)
                            + " set disposable = false, pretended = pretended or ?",
                    request.asOf != null);
            if (request.takeOver) {
                TakeOver.checkNotPretended(space.sql(), space.tenureTables());
            }
            Installation.addInstance(sql, tenureTables, instanceId, SweepPause.RESTORED);
            List<Purged> due = new Sweep(spaces, space.now(), Sweep.Effect.NONE)
                    .everything()
                    .purged();
            List<UnrestoredObject> unmade = new ArrayList<>(rebuild.unmade());
            space.unguarded(() -> {
                replica.ifPresent(rest -> unmade.addAll(rest.run()));
                lifted.forEach(Runnable::run);
            });
            return new Report(result, replayed, leftOut, due, false, 0, List.of(), unmade, List.of());
        }
    }

    /** A table that had to be made plainer differs from the catalog until the reported statements are run. */
    private static void checkFit(
            Sql sql, TenureTables tenureTables, Catalog catalog, Request request, DumpFormat.Loaded loaded) {

        ShapeDrift.of(catalog.tables(), tenureTables.dialect().readSchema(sql), new Renames()).stream()
                .filter(drift -> !loaded.plainer().contains(drift.table().name()))
                .findFirst()
                .ifPresent(drift -> {
                    throw new TenureException("The shadows do not fit their table. " + drift.describe()
                            + (request.from != null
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

    private static List<Purged> pretend(Workspace space, Instant asOf) {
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

    private static TenureTables tenureTables(Sql sql) {
        return Installation.find(sql)
                .orElseThrow(
                        () -> new TenureException("There is no Tenure catalog in it, so this is not a Tenure backup."
                                + " Give --from with a file that `tenure backup` wrote."));
    }
}
