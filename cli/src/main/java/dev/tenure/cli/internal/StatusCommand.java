package dev.tenure.cli.internal;

import picocli.CommandLine.Command;

/** The command {@code tenure status}, which shows the policies, the counts and the health. */
@Command(
        name = "status",
        footer = "%nExample: tenure status --json",
        description = "Show the policies, the policed tables and what is pending.")
final class StatusCommand extends DatabaseCommand {

    @Override
    protected int run() {

        return print(operations().health().status());
    }
}
