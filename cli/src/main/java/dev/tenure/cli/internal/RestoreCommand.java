package dev.tenure.cli.internal;

import jakarta.annotation.Nullable;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure restore}, which restores a backup without what has been purged since. */
@Command(
        name = "restore",
        description = "Restore a backup into an empty database, without what has been purged since.",
        footer = "%nExample: tenure restore --from monday.dump --take-over")
final class RestoreCommand extends DatabaseCommand {

    @Option(
            names = "--from",
            paramLabel = "FILE",
            description = "The backup. Without it, rebuild the live tables from shadows that are already there.")
    @Nullable
    Path from;

    @Option(
            names = "--as-of",
            paramLabel = "DATE",
            description = "Also leave out what is due by this date. No key is touched.")
    @Nullable
    String asOf;

    @Option(
            names = "--take-over",
            description = "Make this database the one that destroys keys. The former owner then destroys none.")
    boolean takeOver;

    @Option(
            names = "--accept-losses",
            description = "Go on without values whose key is unknown or whose shadow is damaged, and list them.")
    boolean acceptLosses;

    @Option(
            names = "--direct",
            paramLabel = "JDBC_URL",
            description =
                    "The database's own address, if --db is that of a pooler such as PgBouncer. Default: $TENURE_DB_DIRECT.")
    @Nullable
    String direct;

    @Override
    protected int run() {
        if (takeOver && asOf != null) {
            throw usage("--as-of leaves out values that must still be kept, so it cannot go with --take-over.");
        }
        return print(operations()
                .backups()
                .restore(direct(direct), from, asOf == null ? null : date(asOf), takeOver, acceptLosses));
    }
}
