package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.p;
import static j2html.TagCreator.section;
import static j2html.TagCreator.text;

import dev.tenure.ErasureReceipt;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.report.ErasureProgress;
import j2html.tags.DomContent;
import java.util.List;
import java.util.stream.Stream;

/** Every erasure, wherever it was made, and how far it has come. */
record ReceiptsPage(ConsoleRequest x) {
    private static final int PAGE = 25;

    Reply show() {
        ErasureProgress.Page page = x.policed().browse().erasures(x.number("skip", 0), PAGE);
        long skipped = page.skipped();
        return Reply.page(
                "Receipts",
                "Every erasure, newest first, whether it was made here, by the application or on the command line.",
                page.total() == 0
                        ? empty("Nothing has been erased yet.")
                        : card(
                                count(page.total(), "erasure"),
                                listing(
                                        List.of("Reason", "Made", "Today"),
                                        page.erasures().stream()
                                                .map(request -> List.of(
                                                        x.to("/receipt?id=" + request.id(), request.reason()),
                                                        text(x.when(request.at())),
                                                        state(request)))),
                                line(
                                        when(
                                                skipped > 0,
                                                x.to("/receipts?skip=" + Math.max(0, skipped - PAGE), "← Newer")),
                                        when(
                                                skipped + PAGE < page.total(),
                                                x.to("/receipts?skip=" + (skipped + PAGE), "Older →")))));
    }

    Reply receipt() {
        ErasureProgress.Details details = x.policed().browse().erasure(x.given("id"));
        ErasureProgress request = details.progress();
        ErasureReceipt receipt = details.receipt();
        PurgeTables outcomes = new PurgeTables(x);
        return Reply.page(
                "Erasure receipt",
                "It holds no value of the erased rows, so it can be printed and kept.",
                section(facts(Stream.of(
                                fact("Erasure", code(request.id())),
                                fact("Made", text(x.when(request.at()))),
                                fact("Reason", text(request.reason())),
                                fact("Reached", text(count(details.rows(), "row"))),
                                fact("Today", state(request)))))
                        .withClass("card"),
                card(
                        "As of " + x.when(details.asOf()),
                        when(
                                details.rowsGone() > 0,
                                p("Have left the database: " + count(details.rowsGone(), "row") + ".")),
                        outcomes.purged("Gone", receipt.purged()),
                        outcomes.foreseen(
                                details.left(), "Goes at the next sweep", "Stays for now, and goes by itself"),
                        p("Destroyed: " + count(receipt.keysDestroyed(), "key")
                                + (receipt.keysFinal() ? ", and that is final." : ".")),
                        note(receipt.copies().isEmpty() ? Tone.INFO : Tone.WARN, receipt.notes())));
    }

    private static DomContent state(ErasureProgress erasure) {
        return switch (erasure.state()) {
            case MUST_BE_REPEATED -> badge(Tone.WARN, "must be repeated after a recovery");
            case WAITS_FOR_SWEEP -> badge(Tone.WARN, "waits for a sweep");
            case COPIES_MAY_REMAIN -> badge(Tone.WARN, "copies may remain");
            case SOME_KEPT -> badge(Tone.INFO, "some values are kept");
            case COMPLETE -> badge(Tone.GOOD, "complete");
        };
    }
}
