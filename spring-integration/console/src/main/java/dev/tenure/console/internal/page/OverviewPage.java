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
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import j2html.tags.DomContent;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Where things stand. It shows no row value. */
record OverviewPage(ConsoleRequest x) {
    Reply show() {
        Optional<RetentionEngine> engine = x.host().engine();
        if (engine.isEmpty()) {
            return Reply.page(
                    "Overview",
                    "",
                    empty(
                            "No table is policed yet, so backups keep everything for ever.",
                            x.to("/policies", "Write the first policy")),
                    unpoliced(List.of()));
        }
        Status status = Status.of(engine.get());
        HealthPanel health = new HealthPanel(status);
        Catalog catalog = x.read(Workspace::catalog);
        return Reply.page(
                "Overview",
                "As of " + x.when(x.now().toInstant()) + ". All dates are in "
                        + (status.zone().equals("Z") ? "UTC" : status.zone()) + ".",
                dl(
                                tile("Policies", status.policies().size()),
                                tile("Policed rows", status.liveRows()),
                                tile("Deleted rows", status.deletedRows()),
                                tile("Snapshots", status.snapshots()),
                                tile("Holds", status.holds()))
                        .withClass("tiles"),
                div(
                                x.<DomContent>read(space -> new DueChart(x, space).render()),
                                card(
                                        "Health",
                                        health.render(),
                                        when(x.may(Right.ADMINISTER), p(x.to("/sweep", "Preview a sweep"))),
                                        health.identity()))
                        .withClass("pair"),
                policed(catalog),
                unpoliced(catalog.tables()),
                conflicts(status, engine.get().preview(x.now().toInstant())));
    }

    private static DomContent tile(String name, long number) {
        return fact(name, text(figure(number)));
    }

    private DomContent policed(Catalog catalog) {
        return card(
                "Policed tables",
                catalog.tables().isEmpty()
                        ? empty("No table is policed.")
                        : listing(
                                List.of("Table", "Policies", "Sealed in backups", "In the clear in backups"),
                                catalog.tables().stream()
                                        .map(table -> List.of(
                                                x.may(Right.READ)
                                                        ? x.to(
                                                                "/tables?table=" + table.id(),
                                                                table.name().toString())
                                                        : text(table.name().toString()),
                                                policies(catalog, table),
                                                columns(table, true),
                                                columns(table, false)))));
    }

    private static DomContent policies(Catalog catalog, PolicedTable table) {
        List<Policy> policies = catalog.covers(table.name()).stream()
                .map(cover -> catalog.rule(cover).policy())
                .distinct()
                .toList();
        return policies.isEmpty()
                ? hint("None of its own; it is linked to policed rows")
                : each(
                        policies,
                        policy -> policy.kind() == Policy.Kind.PURGE
                                ? badge(Tone.WARN, "purge: " + policy.name())
                                : badge(Tone.INFO, "retain: " + policy.name()));
    }

    private static DomContent columns(PolicedTable table, boolean sealed) {
        List<String> names = table.segments().stream()
                .filter(segment -> segment.sealed() == sealed)
                .flatMap(segment -> segment.columns().stream())
                .toList();
        return text(
                names.isEmpty()
                        ? "Nothing"
                        : sealed && names.size() == table.stored().size()
                                ? "Everything"
                                : Versions.asStored(table, names, sealed));
    }

    private DomContent unpoliced(List<PolicedTable> policed) {
        List<String> names = x.host().transactions().run(sql -> {
            TenureTables tenureTables = x.host().tenureTables(sql);
            Set<TableName> covered =
                    policed.stream().map(PolicedTable::name).collect(Collectors.toCollection(HashSet::new));
            Installations.definition(sql, tenureTables)
                    .ifPresent(definition -> covered.addAll(tenureTables.allTables(definition)));
            return tenureTables.dialect().readSchema(sql).tables().values().stream()
                    .filter(table ->
                            !covered.contains(table.name()) && !table.obstacle().matches("it is a (view|partition).*"))
                    .map(table -> table.name().toString())
                    .sorted()
                    .toList();
        });
        return card(
                "Not policed",
                names.isEmpty()
                        ? hint("Every table is policed.")
                        : each(
                                hint("Backups hold these tables in the clear. No purge, erasure or hold reaches them."),
                                p(each(names, name -> badge(Tone.PLAIN, name)))));
    }

    private DomContent conflicts(Status status, SweepReport today) {
        return card(
                "Conflicts",
                status.overlaps().isEmpty()
                        ? hint("No two policies cover the same value.")
                        : ul(each(status.overlaps(), overlap -> li(overlap))).withClass("points"),
                new PurgeTables(x).kept("Due today, but kept", today.kept()));
    }
}
