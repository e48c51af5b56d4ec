package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.figure;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.named;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.article;
import static j2html.TagCreator.details;
import static j2html.TagCreator.div;
import static j2html.TagCreator.dl;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.h3;
import static j2html.TagCreator.li;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.Explanation;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.EarlyReply;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One row: its dates and their reasons, its snapshots, and the rows that it is linked to. */
record RecordPage(ConsoleRequest x) {
    private static final int LISTED = 20;

    static EarlyReply gone() {
        return EarlyReply.notFound("There is no such row. One that has been purged whole leaves no trace.");
    }

    /** False for a deleted row whose primary key has been used again. */
    static boolean hasItsKey(Workspace space, TrackedRow row) {
        return row.live()
                || new Explainer(space).find(space.table(row), row.key()).id() == row.id();
    }

    Reply show() {
        long rowId = x.number("row", 0);
        PolicedTable table = x.read(space -> space.sql()
                .first(
                        "select table_id from " + space.tenureTables().table(TenureTable.LOCATOR)
                                + " where row_id = ? union select table_id from "
                                + space.tenureTables().table(TenureTable.SNAPSHOT_LOCATOR) + " where row_id = ?",
                        row -> row.getInt(1),
                        rowId,
                        rowId)
                .flatMap(id -> space.catalog().tables().stream()
                        .filter(policed -> policed.id() == id)
                        .findFirst())
                .orElseThrow(RecordPage::gone));
        Versions row = Versions.read(x.engine(), table, List.of(rowId)).get(0);
        List<StoredSnapshot> snapshots = row.snapshots() <= 1
                ? Stream.ofNullable(row.newest()).toList()
                : x.engine()
                        .snapshots(index -> index.withRows(List.of(rowId)).stream()
                                .sorted(Comparator.reverseOrder())
                                .limit(LISTED)
                                .toList());
        Optional<TrackedRow> tracked =
                Optional.ofNullable(row.tracked()).filter(known -> x.read(space -> hasItsKey(space, known)));
        Optional<Explanation> explanation = tracked.map(known -> x.engine().explain(table, known.key()));
        List<Explanation.Attribute> attributes =
                explanation.map(Explanation::attributes).orElse(List.of());
        // The title goes into the browser's history, so the primary key stays out of it.
        return Reply.page(
                "A record of " + table.name(),
                "The ledger knows this row as " + rowId + ".",
                article(h2(text(Versions.name(table, row.key())), row.badges()), row.sideBySide(x, table))
                        .withClass("card row"),
                when(
                        tracked.isPresent(),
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
                                card(
                                        "Timeline",
                                        x.<DomContent>read(space ->
                                                new Timeline(x, space).of(rowId, tracked, attributes, snapshots))),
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
                        !snapshots.isEmpty(),
                        card(
                                "Snapshots",
                                each(snapshots, this::snapshot),
                                when(
                                        row.snapshots() > LISTED,
                                        hint("These are the newest " + LISTED + " of " + row.snapshots()
                                                + ". SELECT ARCHIVE reads all.")))),
                tracked.map(known -> x.read(space -> related(space, known))).orElse(text("")));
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

    private DomContent snapshot(StoredSnapshot snapshot) {
        StoredSnapshot.Header header = snapshot.header();
        Catalog catalog = x.engine().installation().catalog();
        return details(
                summary("Number " + header.sequence() + ", taken " + x.when(header.takenAt()) + " for "
                        + named(header.policy()) + ", with "
                        + count(snapshot.rows().size(), "row")),
                div().with(snapshot.rows().stream()
                                .limit(5L * LISTED)
                                .map(member -> div(
                                        h3(x.toRecord(
                                                member.rowId(),
                                                Versions.name(catalog.table(member.tableId()), member.key()))),
                                        Versions.values(catalog.table(member.tableId()), member.values()))))
                        .withClass("members"),
                when(snapshot.rows().size() > 5 * LISTED, hint("SELECT ARCHIVE reads the other rows.")));
    }

    private DomContent related(Workspace space, TrackedRow row) {
        Function<Collection<Long>, DomContent> links = ids -> ul().withClass("related")
                .with(space.graph().rows(ids.stream().limit(LISTED).toList()).values().stream()
                        .map(other -> li(
                                x.toRecord(other.id(), Versions.name(space.table(other), other.key())),
                                when(!other.live(), badge(Tone.WARN, "deleted")))))
                .with(when(ids.size() > LISTED, li("and " + figure(ids.size() - LISTED) + " more")));
        List<DomContent> groups = new ArrayList<>();
        if (!row.links().isEmpty()) {
            groups.add(fact("It points to", links.apply(row.links().values())));
        }
        for (Reference reference : space.catalog().referencesTo(space.table(row).name())) {
            Optional.of(TrackedRow.ids(space.locator().children(List.of(row.id()), reference)))
                    .filter(children -> !children.isEmpty())
                    .ifPresent(children ->
                            groups.add(fact("From " + reference.link().child(), links.apply(children))));
        }
        return when(!groups.isEmpty(), card("Linked rows", facts(groups.stream())));
    }
}
