package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.backup.KeyStoreRelocation;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.store.KeySource;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "move",
        description = "Move the key store to an empty PostgreSQL database or directory, and empty the old one.",
        footer =
                "%nExample: tenure keys move --to 'jdbc:postgresql://keys.internal/keys?user=shop' --to-master pkcs11:/etc/shop/hsm.cfg")
final class MoveCommand extends CurrentKeysCommand {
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
        checkKeysAreCurrent();
        KeyStoreRelocation.move(source, target);
        return print(
                Map.of("location", target.toString()),
                List.of(
                        "Moved the key store to " + target + ", and read it back. " + source
                                + (keepsMasterKey(source, target)
                                        ? " still holds its master key, so do not delete that file."
                                        : " holds no key any more."),
                        "  Give every node the new location" + (toMaster == null ? "" : " and holder")
                                + ", and restart it. Until then its writes roll back."),
                true);
    }

    private static boolean keepsMasterKey(KeySource source, KeySource target) {
        Optional<Path> old = source.directory();
        try {
            return old.isPresent()
                    && !target.holders().isEmpty()
                    && target.holders().get(0) instanceof FileHolder holder
                    && (holder.file().startsWith(old.get())
                            || holder.file().toRealPath().startsWith(old.get().toRealPath()));
        } catch (IOException e) {
            throw new TenureException(
                    "The key store was moved, but its master key file cannot be found: " + e
                            + ". Keep the old directory.",
                    e);
        }
    }
}
