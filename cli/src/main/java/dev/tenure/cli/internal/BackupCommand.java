package dev.tenure.cli.internal;

import dev.tenure.internal.engine.Backup;
import dev.tenure.internal.engine.ReplicaBackup;
import dev.tenure.internal.restore.DumpCheck;
import dev.tenure.internal.sql.KeptConnection;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "backup",
        description = "Back the database up without the live rows of policed tables, or check a dump.",
        footer = {
            "%nExamples:",
            "  tenure backup --out monday.dump",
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
            description = "Make or update the replica, before each physical backup of it. Default: $TENURE_REPLICA.")
    @Nullable
    String replica;

    @Option(
            names = "--source",
            paramLabel = "JDBC_URL",
            description = "With --replica: how the replica's server reaches the database, if not as --db says.")
    @Nullable
    String source;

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
        if (dump != null) {
            return withKeys(false, store -> report(new DumpCheck(dump, store).run()));
        }
        if (replica != null) {
            String target = given(replica.isEmpty() ? null : replica, "--replica JDBC_URL", "TENURE_REPLICA");
            return withEngine((engine, transactions) ->
                    report(new ReplicaBackup(engine, transactions, url()).update(target, source)));
        }
        return withEngine((engine, transactions) -> {
            if (publication) {
                List<String> statements = new ReplicaBackup(engine, transactions, url()).publication();
                return statements.isEmpty()
                        ? print(statements, List.of("-- The publication is current."), true)
                        : printScript(statements);
            }
            Backup backup =
                    new Backup(engine, engine.installation().home().dialect().dumps(url(), transactions));
            return file == null ? plan(backup) : report(file, backup.write(file));
        });
    }

    private int plan(Backup backup) {
        String steps = backup.plan();
        // The command is to be run, so each name in it is printed exactly.
        if (!json) {
            out().println(steps);
        }
        return print(new TreeMap<>(Map.of("plan", steps, "flags", backup.flags())), List.of(), true);
    }

    private int report(Path file, Backup.Report report) {
        String headline =
                "Wrote " + file + ": " + report.bytes() + " bytes, " + holding(report.rows(), report.snapshots());
        return print(
                report,
                settled(headline, report.repaired(), report.warnings()).list(),
                report.warnings().isEmpty());
    }

    private int report(ReplicaBackup.Report report) {
        Lines lines = settled(
                        "The replica is ready to be backed up: " + Lines.count(report.tables(), "table") + ", "
                                + holding(report.rows(), report.snapshots()),
                        report.repaired(),
                        report.warnings())
                .each("put right in the publication: ", report.published())
                .each("note: ", report.notes());
        if (!report.copiedAnew().isEmpty()) {
            lines.add("  All of it was copied, because " + report.copiedAnew() + ".");
        }
        if (!report.exposed().isEmpty()) {
            lines.add("  WARNING: earlier backups and their WAL hold " + String.join(", ", report.exposed())
                    + " in the clear. Take a full backup now, and expire all before it.");
        }
        return print(report, lines.list(), report.warnings().isEmpty());
    }

    private int report(DumpCheck.Report report) {
        boolean sound = report.problems().isEmpty();
        return print(
                report,
                new Lines(report.file() + (sound ? " is sound: no live rows, " : " is NOT a sound backup: ")
                                + Lines.count(report.shadows(), "shadow") + " and "
                                + Lines.count(report.snapshots(), "snapshot") + ".")
                        .add("  Keys: " + report.keysKnown() + " known, " + report.keysDestroyed() + " destroyed, "
                                + report.keysUnknown() + " unknown.")
                        .each("", report.problems())
                        .each("note: ", report.notes())
                        .list(),
                sound);
    }

    private static String holding(long rows, long snapshots) {
        return "with the shadows of " + Lines.count(rows, "row") + " and " + Lines.count(snapshots, "snapshot") + ".";
    }

    private static Lines settled(String headline, long repaired, List<String> warnings) {
        return new Lines(headline)
                .each(
                        "",
                        repaired == 0
                                ? List.of()
                                : List.of("First settled " + Lines.count(repaired, "difference")
                                        + " from writes outside Hibernate."))
                .each("damaged: ", warnings);
    }
}
