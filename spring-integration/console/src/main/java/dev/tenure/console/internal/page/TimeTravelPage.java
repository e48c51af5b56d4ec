package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.current;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.entry;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.grid;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.tabs;
import static dev.tenure.console.internal.web.HtmlParts.value;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static dev.tenure.internal.operations.report.Phrases.named;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.p;
import static j2html.TagCreator.section;
import static j2html.TagCreator.small;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.td;
import static j2html.TagCreator.text;
import static j2html.TagCreator.th;
import static j2html.TagCreator.tr;

import dev.tenure.SweepReport;
import dev.tenure.Verification;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.ApplicationOperations;
import dev.tenure.internal.operations.report.Overview;
import dev.tenure.internal.operations.report.RestoredRow;
import dev.tenure.internal.operations.report.RestoredValue;
import dev.tenure.internal.operations.report.RowPage;
import dev.tenure.internal.operations.report.TableSummary;
import j2html.tags.DomContent;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What a backup taken now would give back on a later date. */
record TimeTravelPage(ConsoleRequest x) {
    private static final int PAGE = 50;
    private static final int LAST_YEAR = 9999;
    private static final String HOW =
            "This opens the shadows that a backup taken now would hold, and judges them as `tenure restore --as-of` does."
                    + " No file or database is made, and no key is destroyed. It goes by today's rows, policies and holds, and cannot foresee changes to them."
                    + " Tables that are not policed come back as they are. It does not test that your real backups restore.";

    Reply show() {
        ApplicationOperations operations = x.policed();
        if (x.given("date").isEmpty()) {
            return page("", empty("Pick a date to see which values a restore would still bring back."));
        }
        Optional<LocalDate> date = date();
        if (date.isEmpty()) {
            return badDate();
        }
        Overview status = operations.health().overview();
        List<TableSummary> tables = operations.browse().policedTables();
        if (!status.backfilled() || tables.isEmpty()) {
            return page(
                    "",
                    empty(
                            status.backfilled()
                                    ? "No table is policed, so a restore brings everything back."
                                    : "No backup can be taken while a policy change is being applied to existing rows."));
        }
        Instant asOf = date.get().atStartOfDay(x.now().getZone()).toInstant();
        SweepReport report = x.tenure().preview(asOf);
        TableSummary table = new RowFields(x)
                .named(tables)
                .orElseGet(() -> tables.stream()
                        .filter(policed -> report.purged().stream()
                                .anyMatch(went -> went.table().equals(policed.name())))
                        .findFirst()
                        .orElse(tables.get(0)));
        String path = "/time-travel?date=" + date.get() + "&table=";
        return page(
                "",
                each(
                        card(
                                "What a restore would hold on " + date.get(),
                                tabs(
                                        "Tables",
                                        tables.stream()
                                                .map(other -> current(
                                                        x.to(path + other.id(), other.name()), other.equals(table)))),
                                rows(table, asOf, path + table.id())),
                        card(
                                "All tables",
                                p("The restore would hold " + figure(status.snapshots() - report.snapshotsRemoved())
                                        + " of " + count(status.snapshots(), "snapshot")
                                        + (report.purged().isEmpty() ? ", and every value that is live today." : ".")),
                                new PurgeTables(x).foreseen(report, "Left out", "Due, but restored"))));
    }

    /** A backup begins by settling what was written outside Hibernate, and so does this. */
    Reply backUp() {
        Optional<LocalDate> date = date();
        if (date.isEmpty()) {
            return badDate();
        }
        List<Verification.Difference> damage = x.policed().health().repair();
        String path = "/time-travel?date=" + date.get();
        if (damage.isEmpty()) {
            return new Reply.Redirect(path);
        }
        return page(
                        "A backup taken now would be refused or damaged. "
                                + damage.get(0).table() + ": " + damage.get(0).problem()
                                + " Run `tenure verify` to see " + count(damage.size(), "difference") + ".",
                        p(x.to(path, "Show what can be read all the same")))
                .refused();
    }

    private Optional<LocalDate> date() {
        LocalDate today = x.now().toLocalDate();
        try {
            LocalDate date = x.given("years").isEmpty()
                    ? LocalDate.parse(x.given("date").strip())
                    : today.plusYears(Math.min(LAST_YEAR, x.number("years", 0)));
            return Optional.of(date).filter(day -> !day.isBefore(today) && day.getYear() <= LAST_YEAR);
        } catch (DateTimeException e) {
            return Optional.empty();
        }
    }

    private Reply badDate() {
        return page(
                        "Give today or a later date, such as "
                                + x.now().toLocalDate().plusYears(5) + ". A backup taken now cannot show the past.",
                        text(""))
                .refused();
    }

    private Reply.Page page(String problem, DomContent result) {
        String today = x.now().toLocalDate().toString();
        DomContent picker = x.post(
                "/time-travel",
                line(
                        field(
                                "Restore on",
                                entry("date", x.given("date"))
                                        .withType("date")
                                        .attr("min", today)
                                        .attr("max", LAST_YEAR + "-12-31")),
                        submit("Rehearse the restore"),
                        each(
                                List.of(1, 5, 10),
                                years -> submit("In " + count(years, "year"))
                                        .withClass("quiet")
                                        .withName("years")
                                        .withValue(years.toString())
                                        .attr("formnovalidate"))));
        return Reply.page(
                "Time travel",
                "If you backed up now and restored later, what would come back? Nothing is destroyed, and nothing is copied.",
                alert(problem),
                section(picker, details(summary("What exactly does this show?"), p(HOW)))
                        .withClass("card"),
                result);
    }

    private DomContent rows(TableSummary table, Instant asOf, String path) {
        RowPage<RestoredRow> page = x.policed().browse().restoredRows(table.id(), asOf, new Pager(x).position(PAGE));
        List<String> headings =
                Stream.concat(Stream.of("Today's row"), table.stored().stream()).toList();
        return each(
                page.rows().isEmpty()
                        ? empty("The backup holds no row of this table.")
                        : grid(table.name(), headings, page.rows().stream().map(this::row)),
                new Pager(x).links(page, path));
    }

    private DomContent row(RestoredRow row) {
        DomContent name = th(x.toRecord(row.row()), when(row.copies() > 1, small(" × " + row.copies())))
                .withScope("row");
        if (!row.gone()) {
            return tr(name, each(row.cells(), TimeTravelPage::cell));
        }
        String cause = row.cells().stream()
                .map(RestoredValue::by)
                .filter(by -> !by.isEmpty())
                .findFirst()
                .map(by -> "by " + named(by))
                .orElse("");
        return tr(
                name,
                td(badge(Tone.WARN, "whole row purged"), small(cause))
                        .withColspan(Integer.toString(row.cells().size()))
                        .withClass("purged"));
    }

    private static DomContent cell(RestoredValue cell) {
        DomContent left = when(cell.value() != null, value(cell.value(), 200));
        return switch (cell.outcome()) {
            case RESTORED -> td(value(cell.value(), 200));
            case KEPT ->
                td(
                                value(cell.value(), 200),
                                small(cell.by().isEmpty() ? "due, but needed" : "kept by " + named(cell.by())))
                        .withClass("kept");
            case PURGED ->
                td(badge(Tone.WARN, "purged"), left, small("by " + named(cell.by())))
                        .withClass("purged");
            case ALREADY_PURGED -> td(badge(Tone.PLAIN, "purged already"), left).withClass("purged");
            case UNREADABLE -> td(badge(Tone.BAD, "unreadable"), small(cell.by()));
        };
    }
}
