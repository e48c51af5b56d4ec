package dev.tenure.internal.engine;

import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.dialect.Replication;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.lock.Renames;
import dev.tenure.internal.lock.ShapeDrift;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.restore.Rebuild;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import dev.tenure.internal.sweep.Sweep;
import jakarta.annotation.Nullable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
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
     */
    public record Report(
            @Nullable Rebuild.Result rebuilt,
            int ordersReplayed,
            List<Purged> leftOutAsOf,
            List<Purged> due,
            boolean owner,
            long keysNoLongerKnown,
            List<String> warnings) {}

    public Report run(Request request) {
        if (request.takeOver && request.asOf != null) {
            throw new TenureException(
                    "A database restored for a pretended date lacks values that must be kept, so it cannot take over. Leave out one of the two options.");
        }
        Path file = request.from;
        AtomicReference<Report> rebuilt =
                new AtomicReference<>(new Report(null, 0, List.of(), List.of(), false, 0, List.of()));
        List<String> warnings = List.of();
        transactions
                .run(Dialect::of)
                .replication()
                .ifPresent(replication -> replication.checkRestoreTarget(transactions));
        if (file != null) {
            if (!Files.exists(file)) {
                throw new TenureException("There is no file " + file + ". Give the path of a backup.");
            }
            KeyStore.open(settings.keys(), false).close();
            warnings = emptyTarget().dumps(url, transactions).load(file, () -> rebuilt.set(rebuild(request)));
        } else if (transactions.run(sql -> Installation.awaitsRebuild(sql, home(sql)))) {
            rebuilt.set(rebuild(request));
        } else if (!request.takeOver) {
            throw new TenureException(
                    "This database has its live rows, so there is nothing to rebuild. Give --from and an empty database,"
                            + " or --take-over to make this copy the owner of the keys.");
        }
        try (Installation installation = transactions.run(sql -> Installation.open(sql, home(sql), settings))) {
            long unknown = request.takeOver ? new TakeOver(installation, transactions).run() : 0;
            Report report = Objects.requireNonNull(rebuilt.get());
            Rebuild.Result result = report.rebuilt;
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
                                    Stream.concat(warnings.stream(), report.warnings.stream()),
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
                            .toList());
        }
    }

    private Dialect emptyTarget() {
        return transactions.run(sql -> {
            Dialect dialect = Dialect.of(sql);
            List<String> objects = dialect.contents(sql);
            if (!objects.isEmpty()) {
                throw new TenureException("The target database is not empty: it has " + objects.get(0)
                        + ". Restore into a new database.");
            }
            return dialect;
        });
    }

    private Report rebuild(Request request) {
        return transactions.run(sql -> {
            Home home = home(sql);
            if (!Installation.awaitsRebuild(sql, home)) {
                throw new TenureException(
                        "That dump is a full copy with live rows, not a backup made Tenure's way, and it may hold purged values."
                                + " Make backups with `tenure backup`, or as `tenure backup --plan` says.");
            }
            Optional<Replication.Completion> replica =
                    home.dialect().replication().map(replication -> replication.release(sql));
            String instanceId = UUID.randomUUID().toString();
            try (Installation installation = Installation.open(sql, home, settings, instanceId)) {
                Workspace space = installation.workspace(sql);
                ShapeDrift.of(space.catalog().tables(), home.dialect().readSchema(sql), new Renames()).stream()
                        .findFirst()
                        .ifPresent(drift -> {
                            throw new TenureException("The shadows do not fit their table. " + drift.describe()
                                    + (request.from != null
                                            ? " Use another backup, or load this one with the database's own tools, undo that there,"
                                            : " Undo that in this database,")
                                    + " and run `tenure restore` without --from.");
                        });
                Rebuild.Result result = new Rebuild(space).run(request.acceptLosses);
                Workspaces spaces = Workspaces.within(space);
                int replayed = new Orders(spaces).replay();
                List<Purged> leftOut = request.asOf == null
                        ? List.of()
                        : pretend(space, request.asOf.apply(space.schedule().zone()));
                new CatalogStore(sql, home).markBackfilled(space.catalog().version());
                sql.update(
                        "update " + home.table(OwnTable.IDENTITY)
                                + " set disposable = false, pretended = pretended or ?",
                        request.asOf != null);
                if (request.takeOver) {
                    TakeOver.checkNotPretended(space);
                }
                Installation.addInstance(sql, home, instanceId, Brake.RESTORED);
                List<Purged> due = new Sweep(spaces, space.now(), Sweep.Effect.NONE)
                        .everything()
                        .purged();
                return new Report(
                        result,
                        replayed,
                        leftOut,
                        due,
                        false,
                        0,
                        replica.map(rest -> rest.run(request.acceptLosses)).orElse(List.of()));
            }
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

    private static Home home(Sql sql) {
        return Installation.find(sql)
                .orElseThrow(
                        () -> new TenureException("There is no Tenure catalog in it, so this is not a Tenure backup."
                                + " Give --from with a file that `tenure backup` wrote."));
    }
}
