package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.DatabaseCommand;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure keys rotate}, which replaces the master key. */
@Command(
        name = "rotate",
        description = "Replace the master key with a new one of the first holder, and destroy the older ones.",
        footer = "%nExample: tenure keys rotate --master env:NEW_SECRET,env:OLD_SECRET")
final class RotateCommand extends DatabaseCommand {
    @Option(
            names = "--retire-lost",
            description =
                    "After `keys restore` or a failover: the former store is gone for good, so destroy its master key. Never in a drill.")
    boolean retireLost;

    @Override
    protected int run() {

        return print(operations().keys().rotate(retireLost));
    }
}
