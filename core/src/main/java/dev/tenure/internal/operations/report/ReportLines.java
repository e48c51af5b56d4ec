package dev.tenure.internal.operations.report;

import dev.tenure.ErasureReceipt;
import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.keys.store.KeySafety;
import java.util.ArrayList;
import java.util.List;

/** The lines that several reports have in common. */
public final class ReportLines {

    private final List<String> lines = new ArrayList<>();

    public ReportLines(String headline) {
        lines.add(headline);
    }

    public ReportLines add(String line) {
        lines.add(line);
        return this;
    }

    public ReportLines each(String label, List<String> items) {
        items.forEach(item -> lines.add("  " + label + item));
        return this;
    }

    public ReportLines purged(String label, List<Purged> purged) {
        return each(
                label + ": ",
                purged.stream()
                        .map(p -> p.table() + ", " + Plural.count(p.rows(), p.deletedEarlier() ? "deleted row" : "row")
                                + (p.wholeRow() ? ", whole" : ", " + p.attributes())
                                + (p.cause().isEmpty() ? "" : " (" + p.cause() + ")"))
                        .toList());
    }

    public ReportLines kept(List<Kept> kept) {
        return each(
                "kept: ",
                kept.stream()
                        .map(k -> k.table() + ", "
                                + (k.attributes().isEmpty()
                                        ? Plural.count(k.rows(), "snapshot")
                                        : Plural.count(k.rows(), "row") + ", " + k.attributes())
                                + ", "
                                + switch (k.reason()) {
                                    case RETAINED -> "retained by " + k.by();
                                    case HELD -> "held by " + k.by();
                                    case NEEDED ->
                                        "needed by "
                                                + (k.by().isEmpty()
                                                        ? "rows that are not due"
                                                        : "values under " + k.by());
                                }
                                + (k.until() == null ? "" : " until " + k.until()))
                        .toList());
    }

    public static ReportLines of(ErasureReceipt receipt) {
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
                .each("", receipt.notes());
    }

    public static ReportLines finality(KeySafety custody) {
        return new ReportLines(
                        custody.keysNotFinal() == 0
                                ? "Every destroyed key is final."
                                : "Destroyed, but not final: " + Plural.count(custody.keysNotFinal(), "key") + ".")
                .each("", custody.untilFinal());
    }

    public ReportLines add(ReportLines more) {
        lines.addAll(more.lines);
        return this;
    }

    public List<String> list() {
        return lines;
    }
}
