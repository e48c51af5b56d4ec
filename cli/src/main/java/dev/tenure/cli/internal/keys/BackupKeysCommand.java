package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import dev.tenure.internal.operations.host.KeySplit;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The command {@code tenure keys backup}, which writes a key backup. */
@Command(
        name = "backup",
        description = "Write the keys and the ledger under a fresh backup key, then forget older backup keys.",
        footer = "%nExample: tenure keys backup --out /mnt/keys/monday.backup --split 3/5")
final class BackupKeysCommand extends DatabaseCommand {
    @Option(
            names = "--out",
            required = true,
            paramLabel = "FILE",
            description = "The file to write. It must not exist.")
    Path out = Path.of("");

    @Option(names = "--print", description = "Print the backup key, for paper.")
    boolean print;

    @Option(
            names = "--split",
            paramLabel = "K/N",
            converter = SplitArgument.class,
            description = "Print it as N shares, of which any K give it back.")
    @Nullable
    KeySplit split;

    @Option(
            names = "--retire-holders",
            description = "The keys that earlier holders were given are destroyed, so forget their backups too.")
    boolean retireHolders;

    @Mixin
    KeyBackupOptions options = new KeyBackupOptions();

    @Override
    protected int run() {
        operations()
                .keys()
                .backUp(
                        out,
                        options.request(),
                        split == null && print ? KeySplit.WHOLE : split,
                        retireHolders,
                        this::print);
        return CommandLine.ExitCode.OK;
    }
}
