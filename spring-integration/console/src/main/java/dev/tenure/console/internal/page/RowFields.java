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
import static j2html.TagCreator.text;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.EarlyReply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.lifecycle.request.TypedId;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The fields by which a form names a row: a table and a typed id, or the opaque id from a record page. */
record RowFields(ConsoleRequest x) {
    record Chosen(PolicedTable table, RowKey key) {}

    /** The policed table that the request names, if it names one. */
    Optional<PolicedTable> named(Catalog catalog) {
        return x.given("table").isEmpty()
                ? Optional.empty()
                : Optional.of(catalog.tables().stream()
                        .filter(table -> table.id() == x.number("table", 0))
                        .findFirst()
                        .orElseThrow(() -> EarlyReply.notFound("That table is not policed, or is no longer.")));
    }

    DomContent fields() {
        if (!x.given("row").isEmpty()) {
            return each(p(describe()), hidden("row", x.given("row")));
        }
        List<PolicedTable> tables = x.read(Workspace::catalog).tables().stream()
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
            Chosen typed = chosen();
            List<TrackedRow> found = x.may(Right.READ)
                    ? x.read(space -> space.locator().byKeys(typed.table, List.of(typed.key)))
                    : List.of();
            return each(
                    text(typed.table.name() + " with the id "),
                    value(x.given("id")),
                    each(
                            found,
                            row -> each(
                                    text(" · "),
                                    x.toRecord(row.id(), row.live() ? "see the record" : "see the deleted record"))));
        }
        return x.read(space -> space.graph().rows(List.of(rowId)).values().stream()
                .findFirst()
                .map(row -> each(
                        text("A row of " + space.table(row).name() + ", known to the ledger as "),
                        x.toRecord(rowId, Long.toString(rowId))))
                .orElseThrow(RecordPage::gone));
    }

    Chosen chosen() {
        if (!x.given("row").isEmpty()) {
            return x.read(this::byRowId);
        }
        PolicedTable table =
                named(x.read(Workspace::catalog)).orElseThrow(() -> new UnknownRowException("Choose a table."));
        List<String> parts = table.key().size() == 1
                ? List.of(x.given("id"))
                : Arrays.stream(x.given("id").split(",", -1)).map(String::strip).toList();
        return new Chosen(table, new TypedId(table, parts).key(x.engine().spaces()));
    }

    /** Holds and erasures go by the primary key, which may by now be someone else's. */
    private Chosen byRowId(Workspace space) {
        TrackedRow row = space.graph().rows(List.of(x.number("row", 0))).values().stream()
                .findFirst()
                .orElseThrow(RecordPage::gone);
        PolicedTable table = space.table(row);
        if (!RecordPage.hasItsKey(space, row)) {
            throw new TenureException(
                    "This row was deleted, and another has its id now. To reach both, choose the table and type the id.");
        }
        return new Chosen(table, row.key());
    }
}
