package dev.tenure.cli.internal;

import dev.tenure.ErasureReceipt;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "erase",
        description = "Purge one row, and the rows about it, now. What is retained or held goes by itself later.",
        footer = "%nExample: tenure erase patient 17 --reason 'request 4711'")
final class EraseCommand extends DatabaseCommand {

    @Parameters(index = "0", paramLabel = "TABLE", description = "A policed table, or its entity's name.")
    String table = "";

    @Parameters(
            index = "1..*",
            arity = "1..*",
            paramLabel = "ID",
            description = "The primary key; one argument for each of its columns.")
    List<String> id = new ArrayList<>();

    @Option(
            names = "--reason",
            required = true,
            paramLabel = "TEXT",
            description = "Goes into the ledger, so give no personal data.")
    String reason = "";

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> {
            RowName row = RowName.of(engine, table, id);
            ErasureReceipt receipt = engine.erase(row.table(), row.key(), reason);
            return print(
                    receipt,
                    new Lines("Erasure " + receipt.id() + " at " + receipt.at()
                                    + (receipt.isComplete()
                                            ? " is complete."
                                            : " is recorded; what is kept goes by itself."))
                            .purged("purged", receipt.purged())
                            .kept(receipt.kept())
                            .add("  Destroyed " + Lines.count(receipt.keysDestroyed(), "key") + ".")
                            .each("", receipt.notes())
                            .list(),
                    true);
        });
    }
}
