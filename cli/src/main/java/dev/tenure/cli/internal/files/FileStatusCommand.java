package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files status}, which shows which files are tracked and held. */
@Command(
        name = "status",
        footer = "%nExample: tenure files status /srv/documents",
        description = "Show what is tracked and held. With a path, also the keys of each file and dump there.")
final class FileStatusCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            arity = "0..1",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "A file or a directory.")
    @Nullable
    Path path;

    @Override
    protected int run() {

        return print(operations().files().status(path));
    }
}
