package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h3;
import static j2html.TagCreator.text;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.report.ErasureOutlook;
import java.util.List;
import java.util.stream.Stream;

/** Erases a row, after a preview that must still be true when it is confirmed. */
record ErasurePage(ConsoleRequest x) {
    Reply show() {
        return request("");
    }

    Reply preview() {
        try {
            return page(foresee(new RowFields(x).chosen()), "");
        } catch (TenureException e) {
            return request(String.valueOf(e.getMessage())).refused();
        }
    }

    Reply confirm() {
        try {
            RowName row = new RowFields(x).chosen();
            ErasureOutlook preview = foresee(row);
            if (!x.given("seen").equals(preview.fingerprint())) {
                return page(
                                preview,
                                "Nothing was erased, because the outcome is no longer the one that you saw. Check this one.")
                        .refused();
            }
            if (!Confirmation.given(x)) {
                return page(preview, Confirmation.MISSING).refused();
            }
            ErasureReceipt receipt =
                    x.policed().rows().erase(row, x.given("reason").strip());

            return new Reply.Redirect("/receipt?id=" + receipt.id());
        } catch (TenureException e) {
            return request(String.valueOf(e.getMessage())).refused();
        }
    }

    private ErasureOutlook foresee(RowName row) {
        if (x.given("reason").isBlank()) {
            throw new TenureException("Give a reason, such as the number of the request.");
        }
        return x.policed().rows().previewErasure(row);
    }

    private Reply.Page request(String problem) {
        return Reply.page(
                "Erasure",
                "Purge a row and the rows about it now, from the live tables and the backups. What a policy or a hold keeps goes by itself later.",
                alert(problem),
                card(
                        "The request",
                        x.post(
                                "/erasure/preview",
                                new RowFields(x).fields(),
                                field(
                                        "Reason",
                                        entry("reason", x.given("reason")).withPlaceholder("request 4711")),
                                hint("The reason stays in the ledger for good, so give no personal data."),
                                submit("Preview"))));
    }

    private Reply.Page page(ErasureOutlook preview, String problem) {
        SweepReport outcome = preview.outcome();
        boolean idle = outcome.purged().isEmpty()
                && outcome.kept().isEmpty()
                && outcome.snapshotsRemoved() == 0
                && !preview.unsettled();
        RowFields choice = new RowFields(x);
        return Reply.page(
                "Preview the erasure",
                "Nothing has been erased yet.",
                alert(problem),
                card(
                        "What would happen",
                        facts(Stream.of(
                                fact("Row", choice.describe()),
                                fact("Reason", text(x.given("reason"))),
                                fact("Reaches", text(count(preview.rows(), "row"))))),
                        when(
                                preview.unsettled(),
                                note(
                                        Tone.WARN,
                                        List.of(
                                                "Some of these rows were written outside Hibernate. The erasure settles them first, and may then"
                                                        + " do more or less than this. For an exact preview, run `tenure verify --repair`."))),
                        new PurgeTables(x).foreseen(outcome, "Goes now", "Stays for now, and goes by itself"),
                        when(
                                !preview.uncovered().isEmpty(),
                                each(
                                        h3("Stays, since no purge policy covers it"),
                                        listing(
                                                List.of("Table", "Values"),
                                                preview.uncovered().entrySet().stream()
                                                        .map(left -> List.of(
                                                                text(left.getKey()),
                                                                text(String.join(", ", left.getValue())))))))),
                idle
                        ? empty(
                                "Nothing here can be erased: it has gone already, or no purge policy covers it. A policy with no age purges only on erasure.",
                                x.to("/policies", "Go to the policies"))
                        : card(
                                "Confirm",
                                x.post(
                                        "/erasure/confirm",
                                        choice.carried(),
                                        hidden("reason", x.given("reason")),
                                        hidden("seen", preview.fingerprint()),
                                        Confirmation.of("Erase"))));
    }
}
