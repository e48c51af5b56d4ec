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
import dev.tenure.SweepReport;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.EarlyReply;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.request.Receipts;
import dev.tenure.internal.lifecycle.request.UnmatchedLegalRequests;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Every erasure, wherever it was made, and how far it has come. */
record ReceiptsPage(ConsoleRequest x) {
    private static final int PAGE = 25;

    Reply show() {
        return x.read(space -> {
            List<LegalRequest> all = erasures(space);
            // The list does not look which tables each erasure reached, so every copy counts.
            boolean copies = !Survey.of(space).openCopies().isEmpty();
            long skipped = Math.max(0, Math.min(all.size(), x.number("skip", 0)));
            return Reply.page(
                    "Receipts",
                    "Every erasure, newest first, whether it was made here, by the application or on the command line.",
                    all.isEmpty()
                            ? empty("Nothing has been erased yet.")
                            : card(
                                    count(all.size(), "erasure"),
                                    listing(
                                            List.of("Reason", "Made", "Today"),
                                            all.stream()
                                                    .skip(skipped)
                                                    .limit(PAGE)
                                                    .map(request -> List.of(
                                                            x.to("/receipt?id=" + request.id(), request.reason()),
                                                            text(x.when(request.at())),
                                                            state(space, request, left(space, request), copies)))),
                                    line(
                                            when(
                                                    skipped > 0,
                                                    x.to("/receipts?skip=" + Math.max(0, skipped - PAGE), "← Newer")),
                                            when(
                                                    skipped + PAGE < all.size(),
                                                    x.to("/receipts?skip=" + (skipped + PAGE), "Older →")))));
        });
    }

    Reply receipt() {
        LegalRequest request = x.read(space -> erasures(space).stream()
                .filter(known -> known.id().equals(x.given("id")))
                .findFirst()
                .orElseThrow(() -> EarlyReply.notFound("There is no such erasure.")));
        ErasureReceipt receipt = x.engine().receipt(request.id());
        PurgeTables outcomes = new PurgeTables(x);
        return x.read(space -> {
            List<Long> rows = space.legalRequests().rowsOf(request);
            int gone = rows.size() - space.graph().rows(rows).size();
            SweepReport left = left(space, request);
            return Reply.page(
                    "Erasure receipt",
                    "It holds no value of the erased rows, so it can be printed and kept.",
                    section(facts(Stream.of(
                                    fact("Erasure", code(request.id())),
                                    fact("Made", text(x.when(request.at()))),
                                    fact("Reason", text(request.reason())),
                                    fact("Reached", text(count(rows.size(), "row"))),
                                    fact(
                                            "Today",
                                            state(
                                                    space,
                                                    request,
                                                    left,
                                                    !receipt.copies().isEmpty())))))
                            .withClass("card"),
                    card(
                            "As of " + x.when(space.now()),
                            when(gone > 0, p("Have left the database: " + count(gone, "row") + ".")),
                            outcomes.purged("Gone", receipt.purged()),
                            outcomes.foreseen(left, "Goes at the next sweep", "Stays for now, and goes by itself"),
                            p("Destroyed: " + count(receipt.keysDestroyed(), "key")
                                    + (receipt.keysFinal() ? ", and that is final." : ".")),
                            note(receipt.copies().isEmpty() ? Tone.INFO : Tone.WARN, receipt.notes())));
        });
    }

    private static List<LegalRequest> erasures(Workspace space) {
        return space.legalRequests().all().stream()
                .filter(request -> request.kind() == LegalRequest.Kind.ERASURE)
                .sorted(Comparator.comparing(LegalRequest::at).reversed().thenComparing(LegalRequest::id))
                .toList();
    }

    private static SweepReport left(Workspace space, LegalRequest request) {
        return new SweepForecast(space, space.graph(), space.now())
                .only(space.legalRequests().rowsOf(request));
    }

    private static DomContent state(Workspace space, LegalRequest request, SweepReport left, boolean copies) {
        if (new UnmatchedLegalRequests(space).contains(request)) {
            return badge(Tone.WARN, "must be repeated after a recovery");
        }

        if (!left.purged().isEmpty()
                || left.snapshotsRemoved() > 0
                || new Receipts(space).keysWait(request)
                || !left.isComplete()) {
            return badge(Tone.WARN, "waits for a sweep");
        }
        if (copies) {
            return badge(Tone.WARN, "copies may remain");
        }
        return left.kept().isEmpty() ? badge(Tone.GOOD, "complete") : badge(Tone.INFO, "some values are kept");
    }
}
