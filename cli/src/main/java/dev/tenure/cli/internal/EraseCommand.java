package dev.tenure.cli.internal;

import dev.tenure.internal.operations.report.Wording;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure erase}, which purges one row and the rows about it. */
@Command(
        name = "erase",
        description = "Purge one row, and the rows about it, now. What is retained or held goes by itself later.",
        footer = "%nExample: tenure erase patient 17 --reason 'request 4711'")
final class EraseCommand extends RowCommand {

    @Option(
            names = "--reason",
            required = true,
            paramLabel = "TEXT",
            description = "Goes into the ledger, so give no personal data.")
    String reason = "";

    @Override
    protected int run() {

        return print(Wording.of(operations().rows().erase(row(), reason)));
    }
}
