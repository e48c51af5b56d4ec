package dev.tenure.internal.operations.report;

import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.internal.common.Plural;
import java.util.ArrayList;
import java.util.List;

/** Builds the lines of a report: a headline, and indented lines below it. */
public final class ReportLines {

    private final List<String> lines = new ArrayList<>();

    public ReportLines(String headline) {
        lines.add(headline);
    }

    /** Goes on from the lines of another report. */
    public ReportLines(List<String> earlier) {
        lines.addAll(earlier);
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
                                + Phrases.why(k)
                                + (k.until() == null ? "" : " until " + k.until()))
                        .toList());
    }

    public ReportLines add(ReportLines more) {
        lines.addAll(more.lines);
        return this;
    }

    public List<String> list() {
        return lines;
    }

    public WordedReport report(Object data, boolean succeeded) {
        return new WordedReport(data, lines, succeeded);
    }
}
