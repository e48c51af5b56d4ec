package dev.tenure.cli.internal;

import jakarta.annotation.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure ledger}, which checks and lists the ledger. */
@Command(
        name = "ledger",
        description = "Check the ledger's chain, and print its entries and head digest.",
        footer = "%nExample: tenure ledger --head \"$(cat last-head.txt)\" --limit 0")
final class LedgerCommand extends DatabaseCommand {

    @Option(names = "--after", paramLabel = "N", description = "Print the entries after this number.")
    long after;

    @Option(
            names = "--limit",
            paramLabel = "N",
            description = "Print at most this many entries. Default: ${DEFAULT-VALUE}.")
    int limit = 1000;

    @Option(
            names = "--head",
            paramLabel = "DIGEST",
            description = "A head kept from earlier, through which the chain must pass.")
    @Nullable
    String head;

    @Override
    protected int run() {

        return print(operations().health().ledger(head, after, limit));
    }
}
