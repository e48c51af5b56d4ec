package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.current;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.tabs;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.text;

import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.BrowseOperations;
import dev.tenure.internal.operations.host.RowFilter;
import dev.tenure.internal.operations.report.RowPage;
import dev.tenure.internal.operations.report.RowVersions;
import dev.tenure.internal.operations.report.TableSummary;
import j2html.tags.DomContent;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The rows of a policed table: live, shadow and archive side by side. */
record TablesPage(ConsoleRequest x) {
    private static final int PAGE = 20;

    private static String words(RowFilter filter) {
        return switch (filter) {
            case ALL -> "All rows";
            case DELETED -> "Deleted";
            case ARCHIVED -> "With snapshots";
        };
    }

    private static String parameter(RowFilter filter) {
        return filter.name().toLowerCase(Locale.ROOT);
    }

    Reply show() {
        return page("");
    }

    Reply find() {
        try {
            long rowId = x.policed().browse().find(new RowFields(x).chosen());
            return new Reply.Redirect("/record?row=" + rowId);
        } catch (TenureException e) {
            return page(String.valueOf(e.getMessage())).refused();
        }
    }

    private Reply.Page page(String problem) {
        BrowseOperations browse = x.policed().browse();
        List<TableSummary> tables = browse.policedTables();
        if (tables.isEmpty()) {
            return Reply.page(
                    "Tables",
                    "",
                    empty(
                            "No table is policed. SELECT ARCHIVE still reads the snapshots of those that were.",
                            x.to("/query", "Go to the query box")));
        }
        TableSummary table = new RowFields(x).named(tables).orElse(tables.get(0));
        RowFilter filter = Arrays.stream(RowFilter.values())
                .filter(f -> parameter(f).equals(x.given("show")))
                .findFirst()
                .orElse(RowFilter.ALL);
        String path = "/tables?table=" + table.id() + "&show=";
        RowPage<RowVersions> page = browse.rows(table.id(), filter, new Pager(x).position(PAGE));
        return Reply.page(
                "Tables",
                "The application uses the live row. Backups hold its shadow instead, and the archive keeps what was retained when it changed.",
                tabs(
                        "Tables",
                        tables.stream()
                                .map(other -> current(
                                        x.to("/tables?table=" + other.id(), other.name()), other.equals(table)))),
                alert(problem),
                div(
                                tabs(
                                        "Rows",
                                        Arrays.stream(RowFilter.values())
                                                .map(other -> current(
                                                        x.to(path + parameter(other), words(other)), other == filter))),
                                when(!table.keyless(), finder(table)))
                        .withClass("toolbar"),
                page.earlier() || table.keyless() ? text("") : unsettled(browse.untrackedRows(table.id())),
                when(
                        page.rows().isEmpty(),
                        empty(
                                filter == RowFilter.ALL
                                        ? "This table has no rows."
                                        : "No row of this table is of that kind.")),
                each(page.rows(), row -> new RowCard(x, row).under(x.toRecord(row.row()))),
                new Pager(x).links(page, path + parameter(filter)));
    }

    private DomContent finder(TableSummary table) {
        return x.post(
                "/tables/find",
                hidden("table", Integer.toString(table.id())),
                line(
                        field("Find by " + String.join(", ", table.key()), entry("id", x.given("id"))),
                        submit("Find").withClass("quiet")));
    }

    private static DomContent unsettled(long missing) {
        return when(
                missing > 0,
                note(
                        Tone.WARN,
                        List.of("Not listed: " + count(missing, "row")
                                + " written outside Hibernate. The next backup or repair gives them shadows.")));
    }
}
