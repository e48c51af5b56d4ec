package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.div;
import static j2html.TagCreator.dl;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.p;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.SweepReport;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.ApplicationOperations;
import dev.tenure.internal.operations.report.Overview;
import dev.tenure.internal.operations.report.TableSummary;
import dev.tenure.policy.Policy;
import j2html.tags.DomContent;
import java.util.List;

/** Where things stand. It shows no row value. */
record OverviewPage(ConsoleRequest x) {
    Reply show() {
        ApplicationOperations operations = x.operations();
        if (!operations.isSetUp()) {
            return Reply.page(
                    "Overview",
                    "",
                    empty(
                            "No table is policed yet, so backups keep everything for ever.",
                            x.to("/policies", "Write the first policy")),
                    unpoliced());
        }
        Overview status = operations.health().overview();
        HealthPanel health = new HealthPanel(status);

        return Reply.page(
                "Overview",
                "As of " + x.when(x.now().toInstant()) + ". All dates are in "
                        + (status.zone().equals("Z") ? "UTC" : status.zone()) + ".",
                dl(
                                tile("Policies", status.policies()),
                                tile("Policed rows", status.liveRows()),
                                tile("Deleted rows", status.deletedRows()),
                                tile("Snapshots", status.snapshots()),
                                tile("Holds", status.holds()))
                        .withClass("tiles"),
                div(
                                new DueChart(x).render(),
                                card(
                                        "Health",
                                        health.render(),
                                        when(x.may(Right.ADMINISTER), p(x.to("/sweep", "Preview a sweep"))),
                                        health.identity()))
                        .withClass("pair"),
                policed(operations.browse().policedTables()),
                unpoliced(),
                conflicts(status, x.tenure().preview(x.now().toInstant())));
    }

    private static DomContent tile(String name, long number) {
        return fact(name, text(figure(number)));
    }

    private DomContent policed(List<TableSummary> tables) {
        return card(
                "Policed tables",
                tables.isEmpty()
                        ? empty("No table is policed.")
                        : listing(
                                List.of("Table", "Policies", "Sealed in backups", "In the clear in backups"),
                                tables.stream()
                                        .map(table -> List.of(
                                                x.may(Right.READ)
                                                        ? x.to("/tables?table=" + table.id(), table.name())
                                                        : text(table.name()),
                                                policies(table.policies()),
                                                text(table.sealed()),
                                                text(table.inTheClear())))));
    }

    private static DomContent policies(List<Policy> policies) {
        return policies.isEmpty()
                ? hint("None of its own; it is linked to policed rows")
                : each(
                        policies,
                        policy -> policy.kind() == Policy.Kind.PURGE
                                ? badge(Tone.WARN, "purge: " + policy.name())
                                : badge(Tone.INFO, "retain: " + policy.name()));
    }

    private DomContent unpoliced() {
        List<String> names = x.operations().browse().unpolicedTables();
        return card(
                "Not policed",
                names.isEmpty()
                        ? hint("Every table is policed.")
                        : each(
                                hint("Backups hold these tables in the clear. No purge, erasure or hold reaches them."),
                                p(each(names, name -> badge(Tone.PLAIN, name)))));
    }

    private DomContent conflicts(Overview status, SweepReport today) {
        return card(
                "Conflicts",
                status.overlaps().isEmpty()
                        ? hint("No two policies cover the same value.")
                        : ul(each(status.overlaps(), overlap -> li(overlap))).withClass("points"),
                new PurgeTables(x).kept("Due today, but kept", today.kept()));
    }
}
