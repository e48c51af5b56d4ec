package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import jakarta.annotation.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure keys move}, which moves the key store. */
@Command(
        name = "move",
        description = "Move the key store to an empty PostgreSQL database or directory, and empty the old one.",
        footer =
                "%nExample: tenure keys move --to 'jdbc:postgresql://keys.internal/keys?user=shop' --to-master pkcs11:/etc/shop/hsm.cfg")
final class MoveCommand extends DatabaseCommand {
    @Option(
            names = "--to",
            required = true,
            paramLabel = "LOCATION",
            description = "The new place. Its password may be in $TENURE_KEYS_PASSWORD.")
    String to = "";

    @Option(
            names = "--to-master",
            paramLabel = "HOLDER",
            description = "Who holds the master key there. Default: as for --master.")
    @Nullable
    String toMaster;

    @Override
    protected int run() {

        return print(operations().keys().move(settings(to.strip(), toMaster), toMaster != null));
    }
}
