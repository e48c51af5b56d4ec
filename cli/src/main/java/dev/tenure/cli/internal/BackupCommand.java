package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.keys.KeyBackupLines;
import dev.tenure.cli.internal.keys.KeyBackupOptions;
import dev.tenure.internal.backup.check.BackupProof;
import dev.tenure.internal.backup.check.DumpCheck;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.dump.MomentContents;
import dev.tenure.internal.backup.dump.ReplicaBackup;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.files.SealedDumps;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.backup.KeyFile;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.report.ReportLines;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "backup",
        description = "Back the database up without the live rows of policed tables, or check a dump.",
        footer = {
            "%nExamples:",
            "  tenure backup --out monday.dump",
            "  tenure backup --out monday.dump --prove 'jdbc:postgresql://localhost/scratch?user=clinic'",
            "  tenure backup --check monday.dump",
            "  tenure backup --replica 'jdbc:postgresql://vault/clinic?user=postgres'"
        })
final class BackupCommand extends DatabaseCommand {
    @Option(
            names = "--out",
            paramLabel = "FILE",
            description = "Settle outside writes, then dump to this file. It must not exist.")
    @Nullable
    Path out;

    @Option(names = "--plan", description = "Print the steps for a dump job of your own.")
    boolean plan;

    @Option(
            names = "--check",
            paramLabel = "FILE",
            description = "Tell whether a dump holds live rows, and whether its keys are known. Needs no database.")
    @Nullable
    Path check;

    @Option(
            names = "--publication",
            description = "Print the statements that create the replica's publication, or make it current.")
    boolean publication;

    @Option(
            names = "--replica",
            paramLabel = "JDBC_URL",
            arity = "0..1",
            description =
                    "Make or update the replica, before each physical backup of it. Default: $TENURE_REPLICA. A password may be in $TENURE_REPLICA_PASSWORD.")
    @Nullable
    String replica;

    @Option(
            names = "--source",
            paramLabel = "JDBC_URL",
            description = "With --replica: how the replica's server reaches the database, if not as --db says.")
    @Nullable
    String source;

    @Option(names = "--revocable", description = "With --out: seal the dump, so that `files revoke` can take it back.")
    boolean revocable;

    @Option(
            names = "--key-backups",
            paramLabel = "DIR",
            description =
                    "With --out or --replica: end with a key backup into this directory. Default: $TENURE_KEY_BACKUPS.")
    @Nullable
    String keyBackups;

    @Option(
            names = "--prove",
            paramLabel = "JDBC_URL",
            description =
                    "With --out: restore the dump into this empty database, compare it with the moment of the backup, and empty it again. A password may be in $TENURE_PROVE_PASSWORD.")
    @Nullable
    String prove;

    @Option(
            names = "--direct",
            paramLabel = "JDBC_URL",
            description =
                    "The database's own address, if --db is that of a pooler such as PgBouncer. Default: $TENURE_DB_DIRECT.")
    @Nullable
    String direct;

    @Mixin
    KeyBackupOptions keyOptions = new KeyBackupOptions();

    @Override
    public Integer call() {
        Path file = out;
        Path dump = check;
        if (Stream.of(file != null, plan, dump != null, publication, replica != null)
                        .filter(given -> given)
                        .count()
                != 1) {
            throw usage("Give one of --out FILE, --plan, --check FILE, --publication and --replica JDBC_URL.");
        }
        if (source != null
                && (replica == null || !KeptConnection.withoutPasswords(source).equals(source))) {
            throw usage(
                    "--source goes with --replica, and takes no password: that belongs in the .pgpass of the replica's server.");
        }
        if ((revocable && file == null)
                || (keyBackups != null && file == null && replica == null)
                || (keyOptions.given() && keyDirectory().isEmpty())) {
            throw usage(
                    "--revocable goes with --out, --key-backups with --out or --replica, and --escrow, --keep and --key-file with --key-backups.");
        }
        if (prove != null && (file == null || !prove.startsWith("jdbc:"))) {
            throw usage("--prove goes with --out, and takes the JDBC URL of an empty database.");
        }
        if (dump != null) {
            return withKeys(
                    false,
                    store -> SealedDumps.isSealed(dump)
                            ? new SealedDumps(store, clock())
                                    .open(dump, plain -> report(dump, new DumpCheck(plain, store).run()))
                            : report(dump, new DumpCheck(dump, store).run()));
        }
        String url = publication ? url() : directUrl(direct);
        if (replica != null) {
            String target = given(replica.isEmpty() ? null : replica, "--replica JDBC_URL", "TENURE_REPLICA");
            return withEngine(
                    url,
                    (engine, transactions) -> thenKeys(
                            engine,
                            () -> outcome(new ReplicaBackup(engine.maintenance(), transactions, url)
                                    .update(withPassword(target, "TENURE_REPLICA_PASSWORD"), source))));
        }
        return withEngine(url, (engine, transactions) -> {
            if (publication) {
                List<String> statements = new ReplicaBackup(engine.maintenance(), transactions, url).publication();
                return statements.isEmpty()
                        ? print(statements, List.of("-- The publication is current."), true)
                        : printScript(statements);
            }
            Backup backup = new Backup(
                    engine.maintenance(),
                    engine.installation().tenureTables().dialect().dumps(url, transactions));
            return file == null ? plan(backup) : thenKeys(engine, () -> dump(engine, backup, file));
        });
    }

    /** What a backup of either kind has to report. */
    private record Outcome(Object report, ReportLines lines, boolean sound) {}

    /** The key backup comes last, so that it has every key that the data backup needs. */
    private int thenKeys(RetentionEngine engine, Supplier<Outcome> backup) {
        KeyStore store = engine.installation().keys();
        KeyBackup keyBackup = keyOptions.on(store, environment());
        keyDirectory().ifPresent(keyBackup::check);
        if (out != null && keyBackup.holder() instanceof KeyFile file) {
            file.check(store, Objects.requireNonNullElse(out.toAbsolutePath().getParent(), out));
        }
        Outcome outcome = backup.get();
        Optional<KeyBackup.Report> taken;
        try {
            taken = keyDirectory().map(keyBackup::into);
        } catch (TenureException e) {
            throw new TenureException("The data backup is whole, but its key backup failed. " + e.getMessage(), e);
        }
        List<String> warnings = taken.map(KeyBackup.Report::warnings)
                .orElseGet(() -> store.custody().warnings());
        taken.ifPresentOrElse(
                report -> KeyBackupLines.of(report).forEach(outcome.lines::add),
                () -> outcome.lines.each("warning: ", warnings));
        Map<Object, Object> json = fields(outcome.report);
        json.put("keyBackup", taken.orElse(null));
        json.put("keyWarnings", warnings);
        return print(json, outcome.lines.list(), outcome.sound);
    }

    private Optional<Path> keyDirectory() {
        return optional(keyBackups, "TENURE_KEY_BACKUPS").map(Path::of);
    }

    private int plan(Backup backup) {
        String steps = backup.plan();
        // The command is to be run, so each name in it is printed exactly.
        if (!json) {
            out().println(steps);
        }
        return print(new TreeMap<>(Map.of("plan", steps, "flags", backup.flags())), List.of(), true);
    }

    private Outcome dump(RetentionEngine engine, Backup backup, Path file) {
        if (prove == null) {
            return written(engine, file, backup::write);
        }
        String target = withPassword(prove, "TENURE_PROVE_PASSWORD");
        try (KeptConnection connection = new KeptConnection(target)) {
            BackupProof proof = new BackupProof(engine.maintenance(), new OwnTransactions(connection), target);
            List<MomentContents> moment = new ArrayList<>();
            Outcome outcome = written(engine, file, plain -> backup.write(plain, moment::add));
            Function<Path, BackupProof.Report> run = plain -> proof.run(plain, moment.get(0));
            return proved(
                    outcome,
                    () -> revocable
                            ? new SealedDumps(engine.installation().keys(), clock()).open(file, run)
                            : run.apply(file));
        }
    }

    /** A proof that fails leaves the backup where it is, and the key backup still follows. */
    private static Outcome proved(Outcome backup, Supplier<BackupProof.Report> proof) {
        BackupProof.Report report;
        try {
            report = proof.get();
        } catch (TenureException e) {
            report = new BackupProof.Report(false, 0, 0, 0, List.of(String.valueOf(e.getMessage())), List.of());
        }
        backup.lines
                .add(
                        report.proved()
                                ? "Proved: it restores " + Plural.count(report.tables(), "table") + " with "
                                        + Plural.count(report.rows(), "row") + ", and "
                                        + Plural.count(report.sequences(), "sequence") + ", as they were at its moment."
                                : "The backup is NOT proved.")
                .each("", report.differences())
                .each("note: ", report.notes());
        Map<Object, Object> json = fields(backup.report);
        json.put("proof", report);
        return new Outcome(json, backup.lines, backup.sound && report.proved());
    }

    private Outcome written(RetentionEngine engine, Path file, Function<Path, Backup.Report> write) {
        Backup.Report written = Backup.kept(
                engine.maintenance(),
                revocable
                        ? new SealedDumps(engine.installation().keys(), clock()).write(file, write)
                        : write.apply(file));
        Backup.Report report = new Backup.Report(
                file.toAbsolutePath().toString(),
                file.toFile().length(),
                written.rows(),
                written.snapshots(),
                written.repaired(),
                written.warnings(),
                written.copies());
        String headline =
                "Wrote " + file + ": " + report.bytes() + " bytes, " + holding(report.rows(), report.snapshots());
        return new Outcome(
                report,
                settled(headline, report.repaired(), report.warnings()).each("copy: ", report.copies()),
                report.warnings().isEmpty());
    }

    private static Outcome outcome(ReplicaBackup.Report report) {
        ReportLines lines = settled(
                        "The replica is ready to be backed up: " + Plural.count(report.tables(), "table") + ", "
                                + holding(report.rows(), report.snapshots()),
                        report.repaired(),
                        report.warnings())
                .each("copy: ", report.copies())
                .each("put right in the publication: ", report.published())
                .each("note: ", report.notes());
        lines.add("  What other programs wrote to policed tables while this ran may be missing until the next update.");
        if (!report.copiedAnew().isEmpty()) {
            lines.add("  All of it was copied, because " + report.copiedAnew() + ".");
        }
        if (!report.exposed().isEmpty()) {
            lines.add("  WARNING: earlier backups and their WAL hold " + String.join(", ", report.exposed())
                    + " in the clear. Take a full backup now, and expire all before it.");
        }
        return new Outcome(report, lines, report.warnings().isEmpty());
    }

    private int report(Path file, DumpCheck.Report report) {
        boolean sound = report.problems().isEmpty();
        return print(
                report,
                new ReportLines(file + (sound ? " is sound: no live rows, " : " is NOT a sound backup: ")
                                + Plural.count(report.shadows(), "shadow") + " and "
                                + Plural.count(report.snapshots(), "snapshot") + ".")
                        .add("  Keys: " + report.keysKnown() + " known, " + report.keysDestroyed() + " destroyed, "
                                + report.keysUnknown() + " unknown.")
                        .each("", report.problems())
                        .each("note: ", report.notes())
                        .list(),
                sound);
    }

    private static String holding(long rows, long snapshots) {
        return "with the shadows of " + Plural.count(rows, "row") + " and " + Plural.count(snapshots, "snapshot") + ".";
    }

    private static ReportLines settled(String headline, long repaired, List<String> warnings) {
        return new ReportLines(headline)
                .each(
                        "",
                        repaired == 0
                                ? List.of()
                                : List.of("First settled " + Plural.count(repaired, "difference")
                                        + " from writes outside Hibernate."))
                .each("damaged: ", warnings);
    }

    /** A report's fields, to which more can be added. The core has its own copy of Gson, and knows no type of this module's. */
    private static Map<Object, Object> fields(Object report) {
        return new LinkedHashMap<>((Map<?, ?>) Json.plain(Json.write(report)).orElseThrow());
    }
}
