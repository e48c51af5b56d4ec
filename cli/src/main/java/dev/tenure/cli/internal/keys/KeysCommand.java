package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code tenure keys}, which by itself lists them. */
@Command(
        name = "keys",
        description = "List the keys, never their bytes; back them up, restore, rotate, move and prune them.",
        footer = "%nExample: tenure keys --limit 50",
        subcommands = {
            BackupKeysCommand.class,
            PrintKeyCommand.class,
            RestoreKeysCommand.class,
            RotateCommand.class,
            MoveCommand.class,
            PruneKeysCommand.class
        })
public final class KeysCommand extends DatabaseCommand {
    private static final int MAX_LIMIT = 100_000;

    @Option(names = "--after", paramLabel = "ID", description = "List the keys after this id.")
    long after;

    @Option(names = "--limit", paramLabel = "N", description = "List at most this many. Default: ${DEFAULT-VALUE}.")
    int limit = 1000;

    @Override
    protected int run() {
        if (limit < 1 || limit > MAX_LIMIT || after < 0) {
            throw usage("--limit takes 1 to " + MAX_LIMIT + ", and --after a key's id.");
        }
        return print(operations().keys().list(after, limit));
    }
}
