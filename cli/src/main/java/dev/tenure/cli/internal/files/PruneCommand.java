package dev.tenure.cli.internal.files;

import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files prune}, which revokes the copies of files that were deleted long ago. */
@Command(
        name = "prune",
        description =
                "List the deleted files that were last sealed before a date. With --confirm, revoke every copy of them.",
        footer = "%nExample: tenure files prune --older-than P5Y")
final class PruneCommand extends ForgettingCommand {

    @Parameters(
            index = "0",
            arity = "0..1",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "Look only here.")
    @Nullable
    Path path;

    @Option(names = "--confirm", description = "Forget the keys. Without it, nothing changes.")
    boolean confirm;

    @Override
    protected int run() {
        Instant cutoff = cutoff().orElseThrow(() -> usage("Give --before DATE or --older-than PERIOD."));
        return print(operations().files().prune(path, cutoff, olderThan != null, scheduled, confirm));
    }
}
