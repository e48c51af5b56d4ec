package dev.tenure.cli.internal;

import dev.tenure.internal.operations.report.Wording;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command {@code tenure receipt}, which shows how an earlier erasure stands. */
@Command(
        name = "receipt",
        description = "Show how an earlier erasure stands today.",
        footer = "%nExample: tenure receipt 0b0e6a52-6c1f-4d0a-9f3e-5d2f7a1c9b44")
final class ReceiptCommand extends DatabaseCommand {
    @Parameters(paramLabel = "ID", description = "The id on the erasure's receipt.")
    String id = "";

    @Override
    protected int run() {

        return print(Wording.of(operations().rows().receipt(id)));
    }
}
