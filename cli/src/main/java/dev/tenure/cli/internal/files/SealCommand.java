package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files seal}, which brings the sealed copies of tracked files up to date. */
@Command(
        name = "seal",
        description =
                "Bring a directory of sealed copies of the tracked files up to date, then forget the keys that have expired.",
        footer = "%nExample: tenure files seal documents outbox")
final class SealCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "SOURCE",
            converter = PathArgument.class,
            description = "A file or a directory.")
    Path source = Path.of("");

    @Parameters(
            index = "1",
            paramLabel = "DEST",
            converter = PathArgument.class,
            description = "The directory for your backup tool to take.")
    Path destination = Path.of("");

    @Option(
            names = "--scheduled",
            description =
                    "For cron: if the last run was longer ago than $TENURE_SWEEP_MAX_GAP, forget no key until someone has run this by hand.")
    boolean scheduled;

    @Override
    protected int run() {

        return print(operations().files().seal(source, destination, scheduled));
    }
}
