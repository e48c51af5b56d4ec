package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.operations.host.KeySplit;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure keys print}, which prints a key backup's key for paper. */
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
            converter = SplitArgument.class,
            description = "Print N shares, of which any K give the key back.")
    KeySplit split = KeySplit.WHOLE;

    @Override
    protected int run() {
        operations().keys().printKey(from, split, this::print);
        return CommandLine.ExitCode.OK;
    }
}
