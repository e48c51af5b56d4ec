package dev.tenure.cli.internal;

import dev.tenure.ErasureReceipt;
import dev.tenure.internal.operations.report.ReportLines;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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
    public Integer call() {
        return withEngine((engine, transactions) -> {
            RowName row = row(engine);
            ErasureReceipt receipt = engine.erase(row.table(), row.key(), reason);
            return print(receipt, ReportLines.of(receipt).list(), true);
        });
    }
}
