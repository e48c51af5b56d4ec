package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.Texts;
import j2html.tags.DomContent;
import java.util.ArrayList;
import java.util.List;

/** Lists, places and releases holds. */
record HoldsPage(ConsoleRequest x) {
    Reply show() {
        return page("");
    }

    Reply place() {
        try {
            HoldReceipt receipt = x.policed()
                    .holds()
                    .place(
                            x.given("name").strip(),
                            new RowFields(x).chosen(),
                            x.given("reason").strip());
            List<String> lines = new ArrayList<>(
                    List.of("Hold " + receipt.name() + " is in force on " + count(receipt.rows(), "row") + "."));
            receipt.alreadyGone()
                    .forEach(gone -> lines.add("Purged before the hold: " + String.join(", ", gone.attributes())
                            + " in " + count(gone.rows(), "row") + " of " + gone.table() + "."));
            lines.addAll(receipt.notes());
            return x.done("/holds", lines);
        } catch (TenureException e) {
            return page(String.valueOf(e.getMessage())).refused();
        }
    }

    Reply release() {
        // A browser changes the line ends in a hidden field, so the form names the hold by a digest.
        String name = x.policedTenure().holds().list().stream()
                .map(Hold::name)
                .filter(known -> digest(known).equals(x.given("hold")))
                .findFirst()
                .orElse(null);
        if (name == null) {
            return page("That hold is no longer in force.").refused();
        }
        try {
            x.policedTenure().holds().release(name, x.given("outcome").strip());
            return x.done(
                    "/holds", List.of("Hold " + name + " is released. What it alone kept goes at the next sweep."));
        } catch (TenureException e) {
            return page(String.valueOf(e.getMessage())).refused();
        }
    }

    private static String digest(String name) {
        return Texts.digest(name);
    }

    private Reply.Page page(String problem) {
        List<Hold> holds = x.policedTenure().holds().list();
        boolean administers = x.may(Right.ADMINISTER);
        return Reply.page(
                "Holds",
                "A hold stops every purge of a row, of the rows about it and of their snapshots, until someone releases it.",
                alert(problem),
                card(
                        "In force",
                        holds.isEmpty()
                                ? empty("No hold is in force.")
                                : listing(
                                        List.of("Name", "Reason", "Since", "Rows"),
                                        holds.stream()
                                                .map(hold -> List.of(
                                                        each(strong(hold.name()), when(administers, releaseForm(hold))),
                                                        text(hold.reason()),
                                                        text(x.when(hold.placedAt())),
                                                        text(figure(hold.rows())))))),
                administers ? placeForm() : hint("Placing and releasing holds needs the right to administer."));
    }

    private DomContent releaseForm(Hold hold) {
        return details(
                summary("Release…").attr("aria-label", "Release " + hold.name()),
                x.post(
                        "/holds/release",
                        hidden("hold", digest(hold.name())),
                        field("Why it ends", entry("outcome", "")),
                        hint("The next sweep purges what only this hold kept."),
                        submit("Release the hold").withClass("danger")));
    }

    private DomContent placeForm() {
        return card(
                        "Place a hold",
                        x.post(
                                "/holds/place",
                                new RowFields(x).fields(),
                                line(
                                        field("Name of the hold", entry("name", x.given("name"))),
                                        field("Reason", entry("reason", x.given("reason")))),
                                hint(
                                        "A name that is in force adds the row to that hold. Name and reason stay in the ledger for good, so give no personal data."),
                                submit("Place the hold")))
                .withId("place");
    }
}
