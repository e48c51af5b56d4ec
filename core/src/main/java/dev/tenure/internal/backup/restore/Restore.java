package dev.tenure.internal.backup.restore;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.Purged;
import dev.tenure.TenureException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTables;
import jakarta.annotation.Nullable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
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
        } else if (transactions.run(sql -> Installations.awaitsRebuild(sql, tenureTables(sql)))) {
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
        try (Installation installation =
                transactions.run(sql -> Installations.open(sql, tenureTables(sql), settings))) {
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
            return transactions.run(new RestoreTransaction(settings, request, format, loaded)::run);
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

    static TenureTables tenureTables(Sql sql) {
        return Installations.find(sql)
                .orElseThrow(
                        () -> new TenureException("There is no Tenure catalog in it, so this is not a Tenure backup."
                                + " Give --from with a file that `tenure backup` wrote."));
    }
}
