package dev.tenure.cli.internal;

import dev.tenure.ErasureReceipt;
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
            return print(
                    receipt,
                    new Lines("Erasure " + receipt.id() + " at " + receipt.at()
                                    + (receipt.isComplete()
                                            ? " is complete."
                                            : receipt.kept().isEmpty()
                                                    ? " is recorded."
                                                    : " is recorded; what is kept goes by itself.")
                                    + (receipt.copies().isEmpty()
                                            ? ""
                                            : " The values may still be in: " + String.join(", ", receipt.copies())
                                                    + "."))
                            .purged("purged", receipt.purged())
                            .kept(receipt.kept())
                            .add("  Destroyed " + Lines.count(receipt.keysDestroyed(), "key")
                                    + (receipt.keysFinal() ? "; that is final." : "."))
                            .each("", receipt.notes())
                            .list(),
                    true);
        });
    }
}
