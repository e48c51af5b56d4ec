package dev.tenure.internal.operations.report;

import dev.tenure.Diagnosis;
import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.HoldReceipt;
import dev.tenure.Ledger;
import dev.tenure.SweepReport;
import dev.tenure.internal.common.Plural;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/** Puts the results that the public API has types for into the lines that the command line prints. */
public final class Wording {
    private Wording() {}

    public static WordedReport of(ErasureReceipt receipt) {
        return new ReportLines("Erasure " + receipt.id() + " at " + receipt.at()
                        + (receipt.isComplete()
                                ? " is complete."
                                : receipt.kept().isEmpty()
                                        ? " is recorded."
                                        : " is recorded; what is kept goes by itself.")
                        + (receipt.copies().isEmpty()
                                ? ""
                                : " The values may still be in: " + String.join(", ", receipt.copies()) + "."))
                .purged("purged", receipt.purged())
                .kept(receipt.kept())
                .add("  Destroyed " + Plural.count(receipt.keysDestroyed(), "key")
                        + (receipt.keysFinal() ? "; that is final." : "."))
                .each("", receipt.notes())
                .report(receipt, true);
    }

    public static WordedReport of(HoldReceipt receipt) {
        return new ReportLines(
                        "Hold " + receipt.name() + " is in force on " + Plural.count(receipt.rows(), "row") + ".")
                .purged("already gone", receipt.alreadyGone())
                .each("", receipt.notes())
                .report(receipt, true);
    }

    public static WordedReport of(Explanation explanation) {
        ReportLines lines = new ReportLines(
                explanation.table() + ", row " + explanation.rowId() + (explanation.deleted() ? ", deleted" : ""));
        explanation
                .attributes()
                .forEach(attribute -> lines.add("  " + attribute.name() + ": " + attribute.reason())
                        .each(
                                "    ",
                                attribute.policies().stream()
                                        .map(p -> p.kind().name().toLowerCase(Locale.ROOT) + " \"" + p.policy()
                                                + "\": "
                                                + (!p.applies()
                                                        ? "its condition is not met"
                                                        : Objects.toString(p.date(), "no date")))
                                        .toList()));
        explanation.notes().forEach(lines::add);
        return lines.report(explanation, true);
    }

    public static WordedReport of(Diagnosis found) {
        ReportLines lines = new ReportLines(
                found.isSound()
                        ? "Nothing was found against this installation."
                        : "This installation cannot be relied on yet: "
                                + Plural.count(found.findings().size(), "finding") + ".");
        for (List<Diagnosis.Finding> findings : Phrases.byFix(found)) {
            String fix = findings.get(0).fix();
            String statement = findings.get(0).statement();
            lines.add("");
            findings.forEach(finding -> lines.add(Phrases.topic(finding) + ": " + finding.problem()));
            lines.add("  fix: " + fix
                            + (statement.isEmpty() || fix.endsWith("this statement.") ? "" : " Or run this statement."))
                    .each("  ", statement.isEmpty() ? List.of() : List.of(statement + ";"));
        }
        return lines.add("").add("Notes:").each("", found.notes()).report(found, found.isSound());
    }

    /**
     * Words a sweep, or a dry run of one.
     *
     * @param waits whether it was a scheduled sweep that has to wait for a person
     */
    public static WordedReport of(SweepReport report, boolean dryRun, boolean waits) {
        return new ReportLines((dryRun ? "Dry run as of " : "Sweep as of ")
                        + report.asOf()
                        + (report.purged().isEmpty()
                                ? (report.isComplete() && !waits ? ": no values to purge." : ": nothing was purged.")
                                : ":"))
                .purged(dryRun ? "would purge" : "purged", report.purged())
                .kept(report.kept())
                .add(
                        dryRun
                                ? "  Would remove " + Plural.count(report.snapshotsRemoved(), "snapshot") + "."
                                : "  Removed " + Plural.count(report.snapshotsRemoved(), "snapshot")
                                        + " and destroyed " + Plural.count(report.keysDestroyed(), "key")
                                        + ".")
                .each("FAILED: ", report.failures())
                .each("", report.notes())
                .report(report, report.isComplete());
    }

    /** Checks the ledger's chain, through an earlier head if one is given, and lists one page of it. */
    public static WordedReport of(Ledger ledger, @Nullable String head, long after, int limit) {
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
        return new WordedReport(
                new TreeMap<>(Map.of("head", ledger.head(), "problem", problem.orElse(""), "entries", entries)),
                lines.list(),
                problem.isEmpty());
    }
}
