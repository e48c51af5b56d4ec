package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.keystore.KeySource;
import dev.tenure.internal.keystore.Relocation;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "move",
        description = "Move the key store to an empty PostgreSQL database or directory, and empty the old one.",
        footer =
                "%nExample: tenure keys move --to 'jdbc:postgresql://keys.internal/keys?user=shop' --to-master pkcs11:/etc/shop/hsm.cfg")
final class MoveCommand extends KeysOnlyCommand {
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
    public Integer call() {
        KeySource source = settings().keys();
        KeySource target = settings(to.strip(), toMaster).keys();
        Relocation.move(source, target);
        return print(
                Map.of("location", target.toString()),
                List.of(
                        "Moved the key store to " + target + ", and read it back. " + source
                                + " holds no key any more.",
                        "  Give every node the new location" + (toMaster == null ? "" : " and holder")
                                + ", and restart it. Until then its writes roll back."),
                true);
    }
}
