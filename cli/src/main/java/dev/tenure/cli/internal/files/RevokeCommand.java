package dev.tenure.cli.internal.files;

import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files revoke}, which forgets the keys of sealed copies. */
@Command(
        name = "revoke",
        description =
                "Forget the keys of a file, or of all files and dumps in a directory, so that nobody can open their sealed copies.",
        footer = "%nExample: tenure files revoke backups --older-than P3Y")
final class RevokeCommand extends ForgettingCommand {

    @Parameters(
            index = "0",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "Where it was when it was sealed. It need not exist any more.")
    Path path = Path.of("");

    @Option(names = "--dry-run", description = "Only report.")
    boolean dryRun;

    @Override
    protected int run() {

        return print(operations().files().revoke(path, cutoff(), olderThan != null, scheduled, dryRun));
    }
}
