package dev.tenure.internal.backup.dump;

import dev.tenure.Ledger;
import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.lifecycle.request.PlaintextBackups;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.KeyAccess;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.verify.Verifier;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Writes a dump that has the encrypted shadows of policed tables and none of their live rows, so that destroying a key
 * purges a value from the dump too.
 */
public record Backup(Maintenance maintenance, DumpFormat format) {
    private static final String TAKEN = "backup";

    /**
     * What a backup did.
     *
     * @param repaired how many rows had been written behind Tenure's back
     * @param warnings damage that the backup has too
     * @param copies what the database itself copies covered values to, which the backup may hold in the clear
     */
    public record Report(
            String file,
            long bytes,
            long rows,
            long snapshots,
            long repaired,
            List<String> warnings,
            List<String> copies) {}

    /** The catalog to which all rows were brought, and what that found. */
    record Settled(
            Catalog catalog, long rows, long snapshots, long repaired, List<String> warnings, List<String> copies) {}

    /** In the format of the database at this address. */
    public static Backup of(Maintenance maintenance, Transactions transactions, String url) {
        return new Backup(
                maintenance, maintenance.installation().tenureTables().dialect().dumps(url, transactions));
    }

    /** Logs a dump that is to be kept, unlike a rehearsal's, as the newest backup. One with damage in it does not count. */
    public static Report kept(Maintenance maintenance, Report written) {
        if (written.warnings().isEmpty()) {
            maintenance
                    .spaces()
                    .execute(space -> space.log(
                            TAKEN,
                            Map.of(
                                    "instance",
                                    space.instance().instanceId(),
                                    "rows",
                                    written.rows(),
                                    "lastRow",
                                    PlaintextBackups.lastRow(space))));
        }
        return written;
    }

    /** When a dump of this database, and not of a copy of it, was last written with no damage in it. */
    public static Optional<Instant> last(KeyAccess keyAccess) {
        return keyAccess
                .keys()
                .ledger()
                .lastOfInstance(TAKEN, keyAccess.instance(), Long.MAX_VALUE)
                .map(Ledger.Entry::at);
    }

    public Report write(Path target) {
        return write(target, null);
    }

    /** The same, and tells what the database held at the moment of the backup, for a {@code BackupProof}. */
    public Report write(Path target, @Nullable Consumer<BackedUpContents> contents) {
        Path file = target.toAbsolutePath();
        Path directory = Objects.requireNonNullElse(file.getParent(), file);
        if (Files.exists(file) || !Files.isDirectory(directory)) {
            throw new TenureException(
                    Files.exists(file)
                            ? file + " exists already, and a backup never replaces a file. Choose another name."
                            : "The directory " + directory + " does not exist. Create it, or choose another.");
        }
        survey(maintenance);
        new KeyPairing(maintenance.installation(), maintenance.spaces()).catchUp();
        Verifier.Result checked = new Verifier(maintenance.spaces()).repairAllButRows();
        BackupAttempts.Dumped dumped;
        try {
            // The file gets its name only when it is whole.
            Path partial = Files.createTempFile(directory, ".tenure-", ".partial");
            try {
                dumped = new BackupAttempts(maintenance, format.moments()).dump(partial, contents != null);
                try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE)) {
                    channel.force(true);
                }
                Files.move(partial, file);
            } finally {
                Files.deleteIfExists(partial);
            }
            if (dumped.repaired() > 0) {
                maintenance.spaces().execute(space -> space.log("repair", Map.of("differences", dumped.repaired())));
            }

            if (contents != null) {
                contents.accept(Objects.requireNonNull(dumped.contents()));
            }
            return new Report(
                    file.toString(),
                    Files.size(file),
                    dumped.rows(),
                    dumped.snapshots(),
                    dumped.repaired()
                            + checked.found().differences().size()
                            - checked.unrepaired().size(),
                    Stream.concat(dumped.warnings().stream(), damage(checked).stream())
                            .toList(),
                    dumped.copies());
        } catch (IOException e) {
            throw new TenureException(
                    "Could not write " + file + ": " + e + ". Check the space and the rights there.", e);
        }
    }

    /** Refuses a database of which no backup would be sound, and returns its catalog. */
    static Catalog survey(Maintenance maintenance) {
        maintenance.readyToBackUp();
        return maintenance.spaces().run(Workspace::catalog);
    }

    private static List<String> copies(Maintenance maintenance) {
        return maintenance.spaces().run(Survey::of).copyNotes();
    }

    private static List<String> damage(Verifier.Result checked) {
        return checked.unrepaired().stream()
                .map(d -> d.table() + " " + d.id() + ": " + d.problem())
                .toList();
    }

    /** What comes before a backup whose moment Tenure does not choose. */
    static Settled settle(Maintenance maintenance) {
        Catalog catalog = survey(maintenance);
        maintenance.catchUp();
        new KeyPairing(maintenance.installation(), maintenance.spaces()).catchUp();
        Verifier.Result checked = new Verifier(maintenance.spaces()).verify(true);
        Verification found = checked.found();
        return new Settled(
                catalog,
                found.rows(),
                found.snapshots(),
                found.differences().size() - checked.unrepaired().size(),
                damage(checked),
                copies(maintenance));
    }

    static void checkUnchanged(Maintenance maintenance, Catalog catalog) {
        maintenance.spaces().run(Survey::of).checkBackup();
        if (maintenance.spaces().run(space -> space.catalog().version()) != catalog.version()) {
            throw new TenureException(
                    "The policies changed while the backup was written, so it was discarded. Run it again.");
        }
    }

    /** The arguments of the plan's dump program, without the file and the database. */
    public List<String> flags() {
        return format.flags(excluded(maintenance.spaces().run(Workspace::catalog)));
    }

    /** The steps for someone who keeps their own backup job. */
    public String plan() {
        survey(maintenance);
        return "1. Settle writes that bypassed Hibernate, and stop if this fails:\n   tenure verify --repair\n2. Dump all but the live rows and the locator:\n   "
                + format.plan(excluded(maintenance.spaces().run(Workspace::catalog)))
                + "\n3. Keep the key store out of the backup, and ask for this plan again whenever policies or partitions change.\n   `tenure backup --check FILE` tells whether a dump holds live rows or is seen to lack others.\n"
                + "Unlike `tenure backup --out`, such a job is one consistent moment only if nothing but the application writes policed\n"
                + "tables, and no schema changes, from step 1 until the dump has begun. The guard does not change that, and no check can tell."
                + copies(maintenance).stream().map(copy -> "\nCopy: " + copy).collect(Collectors.joining());
    }

    /** The tables whose rows a backup leaves out. */
    public List<TableName> excluded(Catalog catalog) {
        return maintenance.installation().tenureTables().notBackedUp(catalog.definition());
    }
}
