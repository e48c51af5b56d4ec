package dev.tenure.internal.backup.standalone;

import dev.tenure.TenureException;
import dev.tenure.internal.backup.check.BackupProof;
import dev.tenure.internal.backup.dump.BackedUpContents;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.dump.ReplicaBackup;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.files.SealedDumps;
import dev.tenure.internal.keys.backup.BackupKeyFileHolder;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.schema.adoption.Maintenance;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;

/**
 * One backup by the command line: a dump or an update of the replica, and then a key backup. The key backup comes last, so that it has
 * every key that the data backup needs.
 *
 * @param url the database's own address, and not a pooler's
 * @param keyDirectory where the key backup goes; null for none
 */
public record BackupRun(
        Maintenance maintenance,
        Transactions transactions,
        String url,
        KeyBackup keyBackup,
        @Nullable Path keyDirectory) {
    /**
     * Writes a dump.
     *
     * @param revocable whether to seal it, so that it can be revoked as a file can
     * @param proofUrl an empty database to restore it into and compare; null for no proof
     */
    public WordedReport dump(Path file, boolean revocable, @Nullable String proofUrl) {
        checkKeyDirectory();
        if (keyBackup.holder() instanceof BackupKeyFileHolder keyFile) {
            keyFile.check(
                    keyBackup.store(),
                    Objects.requireNonNullElse(file.toAbsolutePath().getParent(), file));
        }
        Backup backup = Backup.of(maintenance, transactions, url);
        return thenKeys(
                proofUrl == null ? written(file, revocable, backup::write) : proved(backup, file, revocable, proofUrl));
    }

    /**
     * Makes or updates the replica.
     *
     * @param source the URL by which the replica's server reaches this database, if it is another than ours
     */
    public WordedReport replica(String replica, @Nullable String source) {
        checkKeyDirectory();
        return thenKeys(BackupWording.of(new ReplicaBackup(maintenance, transactions, url).update(replica, source)));
    }

    private void checkKeyDirectory() {
        Optional.ofNullable(keyDirectory).ifPresent(keyBackup::check);
    }

    private WordedReport thenKeys(WordedReport backup) {
        Optional<KeyBackup.Report> taken;
        try {
            taken = Optional.ofNullable(keyDirectory).map(keyBackup::into);
        } catch (TenureException e) {
            throw new TenureException("The data backup is whole, but its key backup failed. " + e.getMessage(), e);
        }
        return BackupWording.withKeys(
                backup,
                taken.orElse(null),
                taken.map(KeyBackup.Report::warnings)
                        .orElseGet(() -> keyBackup.store().safety().warnings()));
    }

    /** A proof that fails leaves the backup where it is, and the key backup still follows. */
    private WordedReport proved(Backup backup, Path file, boolean revocable, String target) {

        try (KeptConnection connection = new KeptConnection(target)) {
            BackupProof proof =
                    new BackupProof(maintenance, new OwnTransactions(connection), target, "The address of --prove");
            List<BackedUpContents> moment = new ArrayList<>();
            WordedReport written = written(file, revocable, plain -> backup.write(plain, moment::add));
            Function<Path, BackupProof.Report> run = plain -> proof.run(plain, moment.get(0));
            BackupProof.Report report;
            try {
                report = revocable ? new SealedDumps(keyBackup.store()).open(file, run) : run.apply(file);
            } catch (TenureException e) {
                report = new BackupProof.Report(false, 0, 0, 0, List.of(String.valueOf(e.getMessage())), List.of());
            }
            return BackupWording.withProof(written, report);
        }
    }

    private WordedReport written(Path file, boolean revocable, Function<Path, Backup.Report> write) {
        Backup.Report written = Backup.kept(
                maintenance, revocable ? new SealedDumps(keyBackup.store()).write(file, write) : write.apply(file));
        return BackupWording.of(
                file,
                new Backup.Report(
                        file.toAbsolutePath().toString(),
                        file.toFile().length(),
                        written.rows(),
                        written.snapshots(),
                        written.repaired(),
                        written.warnings(),
                        written.copies()));
    }

    /** The URL may hold a password. */
    @Override
    public String toString() {
        return "BackupRun";
    }
}
