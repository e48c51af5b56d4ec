package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure files track}, which makes a file or a directory revocable. */
@Command(
        name = "track",
        description =
                "Make a file revocable, or a directory with all that is or will be in it. Run again, it replaces all three settings.",
        footer = "%nExample: tenure files track documents --key-life P1M --keep 12 --exclude '*.tmp'")
final class TrackCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "A file or a directory.")
    Path path = Path.of("");

    @Option(
            names = "--key-life",
            paramLabel = "PERIOD",
            description = "How often each file gets a new key, such as P1M. Default: never.")
    @Nullable
    String keyLife;

    @Option(
            names = "--keep",
            paramLabel = "N",
            description = "How many keys to keep, the current one included. Older copies are revoked. Default: all.")
    @Nullable
    Integer keep;

    @Option(
            names = "--exclude",
            paramLabel = "PATTERN",
            description = "Leave out what matches, with * ? and **. May be repeated.")
    List<String> exclude = new ArrayList<>();

    @Override
    protected int run() {
        if (keep != null && (keep < 1 || (keep > 1 && keyLife == null))) {
            throw usage(
                    keep < 1
                            ? "--keep counts the current key, so give 1 or more."
                            : "--keep needs --key-life, such as P1M.");
        }

        for (String pattern : exclude) {
            if (pattern.replace("/", "").isBlank() || pattern.startsWith("/")) {
                throw usage(
                        "--exclude takes a name such as '*.tmp', or a path from the tracked directory such as ./cache.");
            }
        }
        return print(operations().files().track(path, keyLife, keep == null ? 0 : keep, exclude));
    }
}
