package dev.tenure.cli.internal;

import dev.tenure.cli.internal.keys.KeyBackupOptions;
import dev.tenure.internal.operations.BackupOperations;
import dev.tenure.internal.operations.Texts;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The command {@code tenure backup}, which writes a dump or updates the replica, or checks a dump. */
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
    protected int run() {
        Path file = out;
        Path dump = check;
        if (Stream.of(file != null, plan, dump != null, publication, replica != null)
                        .filter(given -> given)
                        .count()
                != 1) {
            throw usage("Give one of --out FILE, --plan, --check FILE, --publication and --replica JDBC_URL.");
        }
        if (source != null
                && (replica == null || !Texts.withoutPasswords(source).equals(source))) {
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
        BackupOperations backups = operations().backups();
        if (dump != null) {
            return print(backups.check(dump));
        }
        if (publication) {
            List<String> statements = backups.publication();
            return statements.isEmpty()
                    ? print(WordedReport.done(statements, "-- The publication is current."))
                    : printScript(statements);
        }
        if (replica != null) {
            String target = given(replica.isEmpty() ? null : replica, "--replica JDBC_URL", "TENURE_REPLICA");
            return print(backups.updateReplica(
                    direct(direct),
                    withPassword(target, "TENURE_REPLICA_PASSWORD"),
                    source,
                    keyOptions.request(),
                    keyDirectory().orElse(null)));
        }
        return file == null
                ? printPlan(backups.plan(direct(direct)))
                : print(backups.dump(
                        direct(direct),
                        file,
                        revocable,
                        prove == null ? null : withPassword(prove, "TENURE_PROVE_PASSWORD"),
                        keyOptions.request(),
                        keyDirectory().orElse(null)));
    }

    private Optional<Path> keyDirectory() {
        return optional(keyBackups, "TENURE_KEY_BACKUPS").map(Path::of);
    }

    /** Its command is to be run, so each name in it is printed exactly. */
    private int printPlan(WordedReport plan) {
        if (!json) {
            plan.lines().forEach(out()::println);
        }
        return print(new WordedReport(plan.data(), List.of(), true));
    }
}
