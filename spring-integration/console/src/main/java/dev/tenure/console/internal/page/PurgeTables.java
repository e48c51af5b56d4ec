package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h3;
import static j2html.TagCreator.p;
import static j2html.TagCreator.text;

import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.operations.report.Phrases;
import j2html.tags.DomContent;
import java.util.List;

/** The tables of what goes and what stays, as sweeps, erasures and their previews report it. An empty list shows nothing. */
record PurgeTables(ConsoleRequest x) {
    DomContent purged(String heading, List<Purged> purged) {
        return when(
                !purged.isEmpty(),
                each(
                        h3(heading),
                        listing(
                                List.of("Table", "Rows", "Values", "Because of"),
                                purged.stream()
                                        .map(went -> List.of(
                                                text(went.table()),
                                                text(figure(went.rows())
                                                        + (went.deletedEarlier() ? ", deleted earlier" : "")),
                                                text(
                                                        went.wholeRow()
                                                                ? "The whole row"
                                                                : String.join(", ", went.attributes())),
                                                text(went.cause()))))));
    }

    DomContent kept(String heading, List<Kept> kept) {
        return when(
                !kept.isEmpty(),
                each(
                        h3(heading),
                        listing(
                                List.of("Table", "Rows", "Values", "Why", "Until"),
                                kept.stream()
                                        .map(stays -> List.of(
                                                text(stays.table()),
                                                text(figure(stays.rows())),
                                                text(
                                                        stays.attributes().isEmpty()
                                                                ? "Snapshots"
                                                                : String.join(", ", stays.attributes())),
                                                why(stays),
                                                text(
                                                        stays.until() != null
                                                                ? x.when(stays.until())
                                                                : stays.reason() == Kept.Reason.HELD
                                                                        ? "Its release"
                                                                        : "No end date"))))));
    }

    /** Of a report that has not been carried out. */
    DomContent foreseen(SweepReport report, String going, String staying) {
        return each(
                purged(going, report.purged()),
                when(
                        report.snapshotsRemoved() > 0,
                        p("Past their date, and going too: " + count(report.snapshotsRemoved(), "snapshot") + ".")),
                kept(staying, report.kept()),
                note(Tone.BAD, report.failures()));
    }

    private static DomContent why(Kept kept) {
        Tone tone = switch (kept.reason()) {
            case RETAINED -> Tone.INFO;
            case HELD -> Tone.BAD;
            case NEEDED -> Tone.PLAIN;
        };
        return badge(tone, Phrases.why(kept));
    }
}
