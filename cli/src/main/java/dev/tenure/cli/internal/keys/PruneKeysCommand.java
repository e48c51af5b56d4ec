package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure keys prune}, which destroys the keys that no sweep would reach. */
@Command(
        name = "prune",
        description =
                "Destroy the keys that no sweep would reach: of rows deleted long ago that have no date, and of discarded writes.",
        footer = "%nExample: tenure keys prune --before 2030-01-01")
final class PruneKeysCommand extends DatabaseCommand {
    @Option(
            names = "--before",
            required = true,
            paramLabel = "DATE",
            description = "Only rows deleted, and unclaimed keys made, before this date.")
    String before = "";

    @Option(names = "--confirm", description = "Destroy them. Without this it is a dry run.")
    boolean confirm;

    @Option(
            names = "--scheduled",
            description =
                    "For cron: destroy nothing while scheduled sweeps wait, as they do when the clock may have jumped.")
    boolean scheduled;

    @Override
    protected int run() {

        return print(operations().keys().prune(date(before), confirm, scheduled));
    }
}
