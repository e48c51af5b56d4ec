package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.grid;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.value;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.section;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.td;
import static j2html.TagCreator.text;
import static j2html.TagCreator.tr;

import dev.tenure.StatementResult;
import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.ConsoleSettings;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.report.ReadableTable;
import j2html.tags.DomContent;
import jakarta.annotation.Nullable;
import java.util.List;

/** The page on which a user runs one read-only SELECT. */
record QueryPage(ConsoleRequest x) {
    Reply show() {
        return page(null, text(""));
    }

    Reply run() {
        try {
            StatementResult answer = x.operations()
                    .policies()
                    .query(x.given("sql"), x.settings().query().asGiven());
            return page(
                    null,
                    card(
                            count(answer.rows().size(), "row"),
                            note(Tone.WARN, answer.messages()),
                            answer.rows().isEmpty()
                                    ? empty("No row matches.")
                                    : grid(
                                            "Answer",
                                            answer.columns(),
                                            answer.rows().stream()
                                                    .map(row -> tr(each(row, cell -> td(value(cell))))))));
        } catch (TenureException e) {
            return page(e, text("")).refused();
        }
    }

    private Reply.Page page(@Nullable TenureException refusal, DomContent answer) {
        ConsoleSettings.Limits limits = x.settings().query();
        List<ReadableTable> tables = x.operations().policies().readableTables(limits.asGiven());
        String first = tables.isEmpty() ? "customer" : tables.get(0).name();
        return Reply.page(
                "Query",
                "SELECT reads live and shadow tables. SELECT ARCHIVE reads snapshots, which the ledger records.",
                section(x.post(
                                "/query",
                                new SqlEditor("SQL", x.given("sql"), "SELECT * FROM " + first + " LIMIT 20")
                                        .render(refusal),
                                line(
                                        submit("Run"),
                                        hint("Read-only, at most " + count(limits.maxRows(), "row") + " and "
                                                + count(limits.timeout().toSeconds(), "second") + "."))))
                        .withClass("card"),
                answer,
                section(details(
                                        summary("Tables that SELECT can read"),
                                        listing(
                                                List.of("Table", "Columns"),
                                                tables.stream()
                                                        .map(table -> List.of(
                                                                text(table.name()),
                                                                text(String.join(", ", table.columns()))))))
                                .condAttr(x.given("sql").isEmpty(), "open", "open"))
                        .withClass("card"));
    }
}
