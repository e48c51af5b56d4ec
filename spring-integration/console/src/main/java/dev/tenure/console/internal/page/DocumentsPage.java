package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static j2html.TagCreator.option;
import static j2html.TagCreator.select;

import dev.tenure.Document;
import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import java.util.Arrays;
import java.util.List;

/** Downloads of the retention schedule, and of all that is held about one person. */
record DocumentsPage(ConsoleRequest x) {
    Reply show() {
        return page("");
    }

    Reply report() {
        return new Reply.Download(
                "retention-schedule", format(), x.policedTenure().report());
    }

    Reply export() {
        try {
            List<String> without = Arrays.stream(x.given("without").split(",", -1))
                    .filter(name -> !name.isBlank())
                    .toList();
            return x.policed()
                    .rows()
                    .export(
                            new RowFields(x).chosen(),
                            without,
                            export -> new Reply.Download("export", format(), export));
        } catch (TenureException e) {
            return page(String.valueOf(e.getMessage())).refused();
        }
    }

    private Document.Format format() {
        return Arrays.stream(Document.Format.values())
                .filter(format -> format.name().equalsIgnoreCase(x.given("format")))
                .findFirst()
                .orElse(Document.Format.HTML);
    }

    private Reply.Page page(String problem) {
        return Reply.page(
                "Documents",
                "The answer to an auditor, and to a person who asks what is held about them.",
                alert(problem),
                card(
                        "Retention schedule",
                        hint(
                                "Each table and column with its policies, what is due, held and overdue, and the last sweep and proved backup. It holds no value."),
                        line(
                                x.to("/report?format=html", "Download the page").withClass("button quiet"),
                                x.to("/report?format=csv", "Download as CSV").withClass("button quiet"))),
                !x.may(Right.READ)
                        ? hint("An export of one person needs the right to read data.")
                        : card(
                                "Export of one person",
                                x.post(
                                        "/export",
                                        new RowFields(x).fields(),
                                        line(
                                                field(
                                                        "Leave out",
                                                        entry("without", x.given("without"))
                                                                .withCondRequired(false)
                                                                .withPlaceholder("passwordHash")),
                                                field(
                                                        "Format",
                                                        select(
                                                                        option("Page for the person")
                                                                                .withValue("html"),
                                                                        option("JSON")
                                                                                .withValue("json"))
                                                                .withName("format"))),
                                        hint(
                                                "Columns in tenure.export.without are always left out. The ledger records each export."),
                                        submit("Download"))));
    }
}
