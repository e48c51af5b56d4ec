package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.value;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.each;
import static j2html.TagCreator.option;
import static j2html.TagCreator.p;
import static j2html.TagCreator.select;
import static j2html.TagCreator.table;
import static j2html.TagCreator.text;

import dev.tenure.UnknownRowException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.EarlyReply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.report.RowLink;
import dev.tenure.internal.operations.report.TableSummary;
import j2html.tags.DomContent;
import java.util.List;
import java.util.Optional;

/** The fields by which a form names a row: a table and a typed id, or the opaque id from a record page. */
record RowFields(ConsoleRequest x) {

    /** The policed table that the request names, if it names one. */
    Optional<TableSummary> named(List<TableSummary> tables) {
        return x.given("table").isEmpty()
                ? Optional.empty()
                : Optional.of(tables.stream()
                        .filter(table -> table.id() == x.number("table", 0))
                        .findFirst()
                        .orElseThrow(() -> EarlyReply.notFound("That table is not policed, or is no longer.")));
    }

    DomContent fields() {
        if (!x.given("row").isEmpty()) {
            return each(p(describe()), hidden("row", x.given("row")));
        }
        List<TableSummary> tables = x.policed().browse().policedTables().stream()
                .filter(table -> !table.keyless())
                .toList();
        DomContent options = each(
                tables,
                table -> option(table.name() + " (" + String.join(", ", table.key()) + ")")
                        .withValue(Integer.toString(table.id()))
                        .withCondSelected(x.given("table").equals(Integer.toString(table.id()))));
        return each(
                line(
                        field("Table", select(options).withName("table").isRequired()),
                        field("Id", entry("id", x.given("id")))),
                when(
                        tables.stream().anyMatch(table -> table.key().size() > 1),
                        hint("Put commas between the parts of an id that has several.")));
    }

    /** The same choice again, for the next step. */
    DomContent carried() {
        return each(List.of("row", "table", "id"), name -> hidden(name, x.given(name)));
    }

    /** It gives away no primary key that the user did not type. */
    DomContent describe() {
        long rowId = x.number("row", 0);
        if (x.given("row").isEmpty()) {
            List<RowLink> found = x.may(Right.READ) ? x.policed().browse().withKey(chosen()) : List.of();
            return each(
                    text(table().name() + " with the id "),
                    value(x.given("id")),
                    each(
                            found,
                            row -> each(
                                    text(" · "),
                                    x.toRecord(
                                            row.rowId(),
                                            row.deleted() ? "see the deleted record" : "see the record"))));
        }
        return each(
                text("A row of " + x.policed().browse().tableOf(rowId) + ", known to the ledger as "),
                x.toRecord(rowId, Long.toString(rowId)));
    }

    RowName chosen() {
        return x.given("row").isEmpty()
                ? new RowName.Entered(table().id(), x.given("id"))
                : new RowName.Tracked(x.number("row", 0));
    }

    private TableSummary table() {
        return named(x.policed().browse().policedTables())
                .orElseThrow(() -> new UnknownRowException("Choose a table."));
    }
}
