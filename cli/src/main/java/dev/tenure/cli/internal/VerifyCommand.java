package dev.tenure.cli.internal;

import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure verify}, which compares live rows with their shadows. */
@Command(
        name = "verify",
        description = "Compare live rows with their shadows, and check the snapshots and the ledger.",
        footer = "%nExample: tenure verify --repair")
final class VerifyCommand extends DatabaseCommand {

    @Option(
            names = "--repair",
            description = "Settle the differences, archiving from the shadows. Exits with 0 if none is left.")
    boolean repair;

    @Option(
            names = "--accept-losses",
            description = "With --repair, also remove the snapshots that cannot be read, and log that.")
    boolean acceptLosses;

    @Override
    protected int run() {
        if (acceptLosses && !repair) {
            throw usage("--accept-losses removes snapshots, so it needs --repair.");
        }
        return print(operations().health().verify(repair, acceptLosses));
    }
}
