package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.details;
import static j2html.TagCreator.div;
import static j2html.TagCreator.dl;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h3;
import static j2html.TagCreator.li;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.Explanation;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.report.Phrases;
import dev.tenure.internal.operations.report.RowDetails;
import dev.tenure.internal.operations.report.RowVersions;
import j2html.tags.DomContent;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** One row: its dates and their reasons, its snapshots, and the rows that it is linked to. */
record RecordPage(ConsoleRequest x) {
    Reply show() {
        long rowId = x.number("row", 0);
        RowDetails details = x.policed().browse().row(rowId);
        RowVersions row = details.versions();
        Optional<Explanation> explanation = Optional.ofNullable(details.explanation());
        List<Explanation.Attribute> attributes =
                explanation.map(Explanation::attributes).orElse(List.of());
        // The title goes into the browser's history, so the primary key stays out of it.
        return Reply.page(
                "A record of " + details.table(),
                "The ledger knows this row as " + rowId + ".",
                new RowCard(x, row).under(text(row.row().name())),
                when(
                        explanation.isPresent(),
                        line(
                                x.to("/documents?row=" + rowId, "Export…").withClass("button quiet"),
                                when(
                                        x.may(Right.ADMINISTER),
                                        each(
                                                x.to("/holds?row=" + rowId + "#place", "Place a hold…")
                                                        .withClass("button quiet"),
                                                x.to("/erasure?row=" + rowId, "Erase…")
                                                        .withClass("button quiet"))))),
                div(
                                card("Timeline", new Timeline(x).of(details.timeline())),
                                card(
                                        "Reasons",
                                        reasons(attributes),
                                        each(
                                                explanation
                                                        .map(Explanation::notes)
                                                        .orElse(List.of()),
                                                words -> hint(words))))
                        .withClass("pair even"),
                when(
                        !details.snapshots().isEmpty(),
                        card(
                                "Snapshots",
                                each(details.snapshots(), this::snapshot),
                                when(
                                        row.snapshots() > RowDetails.LISTED,
                                        hint("These are the newest " + RowDetails.LISTED + " of " + row.snapshots()
                                                + ". SELECT ARCHIVE reads all.")))),
                when(
                        !details.linked().isEmpty(),
                        card("Linked rows", facts(details.linked().stream().map(this::linked)))));
    }

    private static DomContent reasons(List<Explanation.Attribute> attributes) {
        Map<String, List<String>> byReason = attributes.stream()
                .collect(Collectors.groupingBy(
                        Explanation.Attribute::reason,
                        LinkedHashMap::new,
                        Collectors.mapping(Explanation.Attribute::name, Collectors.toList())));
        return attributes.isEmpty()
                ? hint("This row was deleted, and either only snapshots are left of it or another row has its id now.")
                : dl().with(byReason.entrySet().stream()
                                .map(group -> fact(String.join(", ", group.getValue()), text(group.getKey()))))
                        .withClass("reasons");
    }

    private DomContent snapshot(RowVersions.Archived snapshot) {
        return details(
                summary("Number " + snapshot.sequence() + ", taken " + x.when(snapshot.takenAt()) + " for "
                        + Phrases.named(snapshot.policy()) + ", with " + count(snapshot.size(), "row")),
                div().with(snapshot.rows().stream()
                                .map(member -> div(h3(x.toRecord(member.row())), RowCard.values(member.values()))))
                        .withClass("members"),
                when(snapshot.size() > snapshot.rows().size(), hint("SELECT ARCHIVE reads the other rows.")));
    }

    private DomContent linked(RowDetails.Linked group) {
        long more = group.count() - RowDetails.LISTED;
        return fact(
                group.heading(),
                ul().withClass("related")
                        .with(group.rows().stream()
                                .map(other ->
                                        li(x.toRecord(other), when(other.deleted(), badge(Tone.WARN, "deleted")))))
                        .with(when(more > 0, li("and " + figure(more) + " more"))));
    }
}
