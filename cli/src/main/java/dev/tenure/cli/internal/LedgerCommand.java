package dev.tenure.cli.internal;

import dev.tenure.Ledger;
import dev.tenure.internal.operations.report.ReportLines;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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
    public Integer call() {
        return hasDatabase()
                ? withEngine((engine, transactions) ->
                        show(engine.installation().keys().ledger()))
                : withKeys(false, store -> show(store.ledger()));
    }

    private int show(Ledger ledger) {
        Optional<String> problem = head == null ? ledger.check() : ledger.check(head);
        List<Ledger.Entry> entries = ledger.entries(after, limit);
        ReportLines lines = new ReportLines(problem.map(text -> "The chain is broken: " + text + ".")
                        .orElse("The chain is whole."))
                .add("Head: " + ledger.head())
                .each(
                        "",
                        entries.stream()
                                .map(entry ->
                                        entry.sequence() + " " + entry.at() + " " + entry.kind() + " " + entry.detail())
                                .toList());
        if (limit > 0 && entries.size() == limit) {
            lines.add("For more, give --after " + entries.get(limit - 1).sequence() + ".");
        }
        return print(
                new TreeMap<>(Map.of("head", ledger.head(), "problem", problem.orElse(""), "entries", entries)),
                lines.list(),
                problem.isEmpty());
    }
}
