package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files open}, which brings files back from their sealed copies. */
@Command(
        name = "open",
        description = "Bring back the files whose sealed copies have not been revoked. Nothing is replaced.",
        footer = "%nExample: tenure files open outbox restored")
final class OpenCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "SEALED",
            converter = PathArgument.class,
            description = "A sealed copy or dump, or a directory of them.")
    Path sealed = Path.of("");

    @Parameters(
            index = "1",
            paramLabel = "DEST",
            converter = PathArgument.class,
            description = "The directory to write to.")
    Path destination = Path.of("");

    @Override
    protected int run() {

        return print(operations().files().open(sealed, destination));
    }
}
