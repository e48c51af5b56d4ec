package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure keys restore}, which makes a key store from a key backup. */
@Command(
        name = "restore",
        description = "Make a new key store from a key backup. With a database, replay what happened since.",
        footer = "%nExample: tenure keys restore --from monday.backup --key shares.txt --keys /var/lib/shop/keys")
final class RestoreKeysCommand extends DatabaseCommand {

    @Option(names = "--from", required = true, paramLabel = "FILE", description = "The key backup.")
    Path from = Path.of("");

    @Option(
            names = "--key",
            paramLabel = "FILE",
            description = "A file with the backup key, or enough of its shares, as typed from paper.")
    @Nullable
    Path key;

    @Option(
            names = "--escrow",
            paramLabel = "SITE_FILE",
            description = "Have the escrow servers that this file names release the key.")
    @Nullable
    Path escrow;

    @Override
    protected int run() {
        if ((key == null) == (escrow == null)) {
            throw usage("Give either --key or --escrow.");
        }
        return print(
                key != null
                        ? operations().keys().restoreFromPaper(from, key)
                        : operations().keys().restoreFromEscrow(from, Objects.requireNonNull(escrow)));
    }
}
