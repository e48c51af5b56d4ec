package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.keys.store.KeyBackups;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "print",
        description = "Print the key of a key backup that the store has not forgotten, whole or in shares.",
        footer = "%nExample: tenure keys print --split 3/5")
final class PrintKeyCommand extends KeysOnlyCommand {
    @Option(names = "--from", paramLabel = "FILE", description = "The key backup. Default: the newest.")
    @Nullable
    Path from;

    @Option(
            names = "--split",
            paramLabel = "K/N",
            converter = Split.Converter.class,
            description = "Print N shares, of which any K give the key back.")
    Split split = Split.WHOLE;

    @Override
    public Integer call() {
        Optional<UUID> wanted =
                Optional.ofNullable(from).map(file -> KeyBackupFile.header(file).uuid());
        return withKeys(false, store -> {
            KeyBackups.Entry backup = store.backups().remembered().stream()
                    .filter(entry -> wanted.map(entry.id()::equals).orElse(true))
                    .findFirst()
                    .orElseThrow(
                            () -> new TenureException(
                                    wanted.isEmpty()
                                            ? "There is no key backup yet. Run `tenure keys backup`."
                                            : "The key of " + from
                                                    + " has been forgotten, or it is another store's backup. Use the newest key backup."));
            List<String> papers = split.of(backup);

            store.ledger()
                    .append(
                            clock().instant(),
                            "backup-key-printed",
                            Map.of("id", backup.id().toString(), "shares", split.count()));
            int status = print(
                    new TreeMap<>(Map.of("id", backup.id().toString(), "papers", papers)),
                    split.printout(backup.id().toString(), papers),
                    true);
            store.backups().handOut(backup.id(), null);
            return status;
        });
    }
}
