package dev.tenure.internal.backup.application;

import dev.tenure.BackupKeyHolder;
import dev.tenure.Backups;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.check.BackupProof;
import dev.tenure.internal.backup.check.DumpCheck;
import dev.tenure.internal.backup.dump.BackedUpContents;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.database.DatabaseSession;
import dev.tenure.internal.database.ScratchDatabase;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.keys.backup.BackupKeyFileHolder;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.schema.adoption.Maintenance;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Implements the public {@link Backups} API, with which an application backs up its own data and keys.
 *
 * @param source gives the installation, in workspaces whose transactions commit by themselves
 * @param address gives the database's URL with a login, since a dump needs connections of its own
 */
public record ApplicationBackups(Supplier<Maintenance> source, Transactions transactions, Supplier<String> address)
        implements Backups {
    @Override
    public Report take(Path file) {
        Maintenance maintenance = source.get();
        Backup.Report written = Backup.kept(maintenance, backup(maintenance).write(file));
        return new Report(file, false, written.warnings(), written.copies());
    }

    @Override
    public Report takeAndProve(Path file) {
        if (!ScratchDatabase.canCopy(source.get().installation().tenureTables().dialect())) {
            throw new TenureException(
                    "Only a backup of H2 can be proved in memory, so none was taken. Give the JDBC URL of an empty database.");
        }
        try (ScratchDatabase scratch = transactions.run(ScratchDatabase::emptyLike)) {
            return prove(file, scratch.transactions(), scratch.url());
        }
    }

    @Override
    public Report takeAndProve(Path file, String emptyDatabaseUrl) {
        try (KeptConnection connection = new KeptConnection(emptyDatabaseUrl)) {
            return prove(file, new OwnTransactions(connection), emptyDatabaseUrl);
        }
    }

    private Report prove(Path file, Transactions target, String url) {
        Maintenance maintenance = source.get();
        BackupProof proof = new BackupProof(maintenance, target, url, "The address of the database for the proof");
        List<BackedUpContents> moment = new ArrayList<>();
        Backup.Report written = backup(maintenance).write(file, moment::add);
        try {
            BackupProof.Report result = proof.run(file, moment.get(0));
            if (result.proved()) {
                Backup.kept(maintenance, written);
            }
            return new Report(
                    file,
                    result.proved(),
                    both(written.warnings(), result.differences()),
                    both(written.copies(), result.notes()));
        } catch (TenureException e) {
            return new Report(
                    file,
                    false,
                    both(written.warnings(), List.of("It is not proved. " + e.getMessage())),
                    written.copies());
        }
    }

    @Override
    public Report check(Path file) {
        DumpCheck.Report found = new DumpCheck(file, source.get().installation().keys()).run();
        return new Report(file, false, found.problems(), found.notes());
    }

    @Override
    public Report takeKeys(Path directory, Path keyFile) {
        return keysInto(directory, "", new BackupKeyFileHolder(keyFile));
    }

    @Override
    public Report takeKeys(Path directory, BackupKeyHolder holder) {
        return keysInto(directory, "", Objects.requireNonNull(holder));
    }

    /** A copy of the store would put its own key in place of the one that the current store depends on. */
    Report keysInto(Path directory, String mark, @Nullable BackupKeyHolder holder) {
        Maintenance maintenance = source.get();
        PairingState standing = maintenance.spaces().run(KeyPairing::pairingState);
        if (standing.store() != PairingState.Store.CURRENT) {
            throw new TenureException(
                    "No key backup was taken. " + standing.whyNotCurrent().orElseThrow());
        }
        KeyBackup.Report taken =
                new KeyBackup(maintenance.installation().keys(), Optional.empty(), 1, holder).into(directory, mark);
        List<String> papers = taken.forgotten().stream()
                .filter(old -> old.handedOut()
                        && !maintenance.installation().keys().backups().hadHolder(old.id()))
                .map(old -> "The key of key backup " + old.id() + " of " + old.at()
                        + " was handed out. Destroy any paper with it: it brings purged values back.")
                .toList();
        return new Report(Path.of(taken.file()), false, List.of(), both(papers, taken.warnings()));
    }

    /** The address, once it is known to lead straight to the application's database. */
    String url() {
        String url = address.get();
        String fix = " Set " + TenureSettings.BACKUP_URL
                + " to the JDBC URL of the database server itself, with user and password.";
        try (KeptConnection connection = KeptConnection.toExisting(url)) {
            SupportedDatabases.refusePooler(url, "Its address");
            if (!new DatabaseSession(new Sql(connection.take()))
                    .database()
                    .equals(transactions.run(sql -> new DatabaseSession(sql).database()))) {
                throw new TenureException("Its address leads to another database than the application's.");
            }
        } catch (TenureException e) {
            throw new TenureException(
                    "No backup was taken, since it needs a connection of its own. " + e.getMessage() + fix, e);
        }
        return url;
    }

    private Backup backup(Maintenance maintenance) {
        return Backup.of(maintenance, transactions, url());
    }

    private static List<String> both(List<String> first, List<String> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
