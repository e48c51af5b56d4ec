package dev.tenure.internal.backup.check;

import dev.tenure.Ledger;
import dev.tenure.TenureException;
import dev.tenure.internal.backup.dump.BackedUpContents;
import dev.tenure.internal.backup.restore.LiveTableRebuild;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.storage.shadow.KeyAccess;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Proves that a new backup restores. It restores the backup into an empty database, compares that with what the
 * original held when the backup was taken, and empties it again.
 */
public final class BackupProof {
    private static final String PROVED = "backup-proved";

    /**
     * What was compared.
     *
     * @param differences why the backup is not proved; empty if it is
     * @param notes what the restore went on without
     */
    public record Report(
            boolean proved, long tables, long rows, long sequences, List<String> differences, List<String> notes) {}

    private final Maintenance maintenance;
    private final Transactions target;
    private final String url;
    private final DumpFormat format;

    /**
     * Refuses a target that will not do, before any backup is made.
     *
     * @param urlLabel what an error calls the URL, at the start of a sentence
     */
    public BackupProof(Maintenance maintenance, Transactions target, String url, String urlLabel) {
        this.maintenance = maintenance;
        this.target = target;
        this.url = url;
        SupportedDatabases.refusePooler(url, urlLabel);
        Dialect dialect = target.run(SupportedDatabases::dialectOf);
        if (dialect.getClass()
                != maintenance.installation().tenureTables().dialect().getClass()) {
            throw new TenureException(
                    "The database for the proof is of another kind than the one to back up. Give one like it.");
        }
        this.format = dialect.dumps(url, target);
        checkEmpty();
    }

    /** When a backup of this database, and not of a copy of it, was last proved. */
    public static Optional<Instant> last(KeyAccess keyAccess) {
        return keyAccess
                .keys()
                .ledger()
                .lastOfInstance(PROVED, keyAccess.instance(), Long.MAX_VALUE)
                .map(Ledger.Entry::at);
    }

    public Report run(Path file, BackedUpContents moment) {
        checkEmpty();
        TenureTables tenureTables = maintenance.installation().tenureTables();
        List<TableName> excluded = tenureTables.notBackedUp(moment.definition());
        // The rebuild writes to Tenure's own tables, so those are compared as the dump has them.
        Predicate<TableName> own = Set.copyOf(tenureTables.allTables(moment.definition()))::contains;
        List<String> differences = new ArrayList<>();
        Restore.Report restored = new Restore(
                        target, url, maintenance.installation().settings())
                .tryOut(
                        file,
                        () -> {
                            try (BackupMoment loaded = format.moments().now()) {
                                differences.addAll(moment.tableDifferences(loaded.digests(excluded, own), own));
                                differences.addAll(moment.sequenceDifferences(loaded.sequences()));
                            }
                        },
                        () -> {
                            try (BackupMoment rebuilt = format.moments().now()) {
                                differences.addAll(
                                        moment.tableDifferences(rebuilt.digests(excluded, own.negate()), own.negate()));
                            }
                        });
        List<String> notes = new ArrayList<>(restored.warnings());
        LiveTableRebuild.Result rows = Objects.requireNonNull(restored.rebuilt());
        if (!differences.isEmpty() && rows.rowsPurged() + rows.rowsPurgedInPart() > 0) {
            notes.add(
                    "The keys of some rows have been destroyed, as by a sweep or erasure since the moment of the backup, so a restore leaves"
                            + " their values out. Sweep, and prove another backup.");
        }
        Report report = new Report(
                differences.isEmpty(),
                moment.tables().keySet().stream()
                        .filter(table -> !table.equals(BackupMoment.LARGE_OBJECTS))
                        .count(),
                moment.tables().entrySet().stream()
                        .filter(table -> !table.getKey().equals(BackupMoment.LARGE_OBJECTS))
                        .mapToLong(table -> table.getValue().rows())
                        .sum(),
                moment.sequencesBefore().size(),
                differences,
                notes);
        maintenance
                .installation()
                .keys()
                .ledger()
                .append(
                        maintenance.installation().settings().clock().instant(),
                        report.proved ? PROVED : "backup-not-proved",
                        Map.of(
                                "database",
                                maintenance.installation().instance().databaseId(),
                                "instance",
                                maintenance.installation().instance().instanceId(),
                                "tables",
                                report.tables,
                                "rows",
                                report.rows));
        return report;
    }

    private void checkEmpty() {
        format.objects().stream().findFirst().ifPresent(object -> {
            throw new TenureException("The database for the proof is not empty: it has " + object
                    + ". It was not touched. Give a new database."
                    + " If a proof was interrupted there, drop that one, since it holds live rows.");
        });
    }
}
