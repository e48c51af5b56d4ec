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
import static j2html.TagCreator.article;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.text;

import dev.tenure.TenureException;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The rows of a policed table: live, shadow and archive side by side. */
record TablesPage(ConsoleRequest x) {
    private static final int PAGE = 20;

    private enum Filter {
        ALL("All rows"),
        DELETED("Deleted"),
        ARCHIVED("With snapshots");

        private final String words;

        Filter(String words) {
            this.words = words;
        }

        String parameter() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    Reply show() {
        return page("");
    }

    Reply find() {
        try {
            RowFields.Chosen chosen = new RowFields(x).chosen();
            long rowId = x.read(space -> {
                List<Long> archived = new ArchiveIndex(space).rowsWithKey(chosen.table(), chosen.key());
                return archived.isEmpty()
                                || !space.locator()
                                        .byKeys(chosen.table(), List.of(chosen.key()))
                                        .isEmpty()
                        ? new Explainer(space)
                                .find(chosen.table(), chosen.key())
                                .id()
                        : archived.get(0);
            });
            return new Reply.Redirect("/record?row=" + rowId);
        } catch (TenureException e) {
            return page(String.valueOf(e.getMessage())).refused();
        }
    }

    private Reply.Page page(String problem) {
        Catalog catalog = x.read(Workspace::catalog);
        if (catalog.tables().isEmpty()) {
            return Reply.page(
                    "Tables",
                    "",
                    empty(
                            "No table is policed. SELECT ARCHIVE still reads the snapshots of those that were.",
                            x.to("/query", "Go to the query box")));
        }
        PolicedTable table =
                new RowFields(x).named(catalog).orElse(catalog.tables().get(0));
        Filter filter = Arrays.stream(Filter.values())
                .filter(f -> f.parameter().equals(x.given("show")))
                .findFirst()
                .orElse(Filter.ALL);
        String path = "/tables?table=" + table.id() + "&show=";
        Slice slice = x.read(space -> Slice.of(x, space.sql(), source(space.tenureTables(), table, filter), PAGE));
        List<Versions> rows = slice.arranged(Versions.read(x.engine(), table, slice.ids()), Versions::key);
        return Reply.page(
                "Tables",
                "The application uses the live row. Backups hold its shadow instead, and the archive keeps what was retained when it changed.",
                tabs(
                        "Tables",
                        catalog.tables().stream()
                                .map(other -> current(
                                        x.to(
                                                "/tables?table=" + other.id(),
                                                other.name().toString()),
                                        other.equals(table)))),
                alert(problem),
                div(
                                tabs(
                                        "Rows",
                                        Arrays.stream(Filter.values())
                                                .map(other -> current(
                                                        x.to(path + other.parameter(), other.words), other == filter))),
                                when(!table.keyless(), finder(table)))
                        .withClass("toolbar"),
                slice.earlier() || table.keyless() ? text("") : x.read(space -> unsettled(space, table)),
                when(
                        rows.isEmpty(),
                        empty(
                                filter == Filter.ALL
                                        ? "This table has no rows."
                                        : "No row of this table is of that kind.")),
                each(
                        rows,
                        row -> article(
                                        h2(x.toRecord(row.rowId(), Versions.name(table, row.key())), row.badges()),
                                        row.sideBySide(x, table))
                                .withClass("card row")),
                slice.links(x, path + filter.parameter()));
    }

    private DomContent finder(PolicedTable table) {
        return x.post(
                "/tables/find",
                hidden("table", Integer.toString(table.id())),
                line(
                        field("Find by " + String.join(", ", table.key()), entry("id", x.given("id"))),
                        submit("Find").withClass("quiet")));
    }

    private static String source(TenureTables tenureTables, PolicedTable table, Filter filter) {
        String tracked =
                "select row_id from " + tenureTables.table(TenureTable.LOCATOR) + " where table_id = " + table.id();
        String archived = "select distinct row_id from " + tenureTables.table(TenureTable.SNAPSHOT_LOCATOR)
                + " where table_id = " + table.id();
        return switch (filter) {
            case ALL -> tracked + " union " + archived;
            case DELETED -> "(" + tracked + " union " + archived + ") except " + tracked + " and live";
            case ARCHIVED -> archived;
        };
    }

    private static DomContent unsettled(Workspace space, PolicedTable table) {
        long missing = space.sql()
                .number(
                        "select (select count(*) from "
                                + space.tenureTables().dialect().quote(table.name())
                                + ") - (select count(*) from "
                                + space.tenureTables().table(TenureTable.LOCATOR)
                                + " where live and table_id = ?)",
                        table.id());
        return when(
                missing > 0,
                note(
                        Tone.WARN,
                        List.of("Not listed: " + count(missing, "row")
                                + " written outside Hibernate. The next backup or repair gives them shadows.")));
    }
}
