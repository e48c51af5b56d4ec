package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.Parts.badge;
import static dev.tenure.console.internal.web.Parts.card;
import static dev.tenure.console.internal.web.Parts.count;
import static dev.tenure.console.internal.web.Parts.empty;
import static dev.tenure.console.internal.web.Parts.fact;
import static dev.tenure.console.internal.web.Parts.facts;
import static dev.tenure.console.internal.web.Parts.hint;
import static dev.tenure.console.internal.web.Parts.line;
import static dev.tenure.console.internal.web.Parts.listing;
import static dev.tenure.console.internal.web.Parts.note;
import static dev.tenure.console.internal.web.Parts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.p;
import static j2html.TagCreator.section;
import static j2html.TagCreator.text;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;
import dev.tenure.console.internal.web.Detour;
import dev.tenure.console.internal.web.Exchange;
import dev.tenure.console.internal.web.Parts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.engine.StatedSettings;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.order.UnmatchedOrders;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.survey.Survey;
import dev.tenure.internal.sweep.Forecast;
import dev.tenure.internal.sweep.Tally;
import j2html.tags.DomContent;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Every erasure, wherever it was made, and how far it has come. */
record ReceiptsPage(Exchange x) {
    private static final int PAGE = 25;

    Reply show() {
        return x.read(space -> {
            List<Order> all = erasures(space);
            Survey survey = Survey.of(space);
            long skipped = Math.max(0, Math.min(all.size(), x.number("skip", 0)));
            return Reply.page(
                    "Receipts",
                    "Every erasure, newest first, whether it was made here, by the application or on the command line.",
                    all.isEmpty()
                            ? empty("Nothing has been erased yet.")
                            : card(
                                    count(all.size(), "erasure"),
                                    listing(
                                            List.of("Reason", "Made", "Today"),
                                            all.stream()
                                                    .skip(skipped)
                                                    .limit(PAGE)
                                                    .map(order -> List.of(
                                                            x.to("/receipt?id=" + order.id(), order.reason()),
                                                            text(x.when(order.at())),
                                                            state(space, order, left(space, order), survey)))),
                                    line(
                                            when(
                                                    skipped > 0,
                                                    x.to("/receipts?skip=" + Math.max(0, skipped - PAGE), "← Newer")),
                                            when(
                                                    skipped + PAGE < all.size(),
                                                    x.to("/receipts?skip=" + (skipped + PAGE), "Older →")))));
        });
    }

    Reply receipt() {
        return x.read(space -> {
            Order order = erasures(space).stream()
                    .filter(known -> known.id().equals(x.given("id")))
                    .findFirst()
                    .orElseThrow(() -> Detour.notFound("There is no such erasure."));
            List<Long> rows = space.orders().rowsOf(order);
            Collection<TrackedRow> remaining = space.graph().rows(rows).values();
            SweepReport left = left(space, order);
            Tally gone = new Tally();
            for (TrackedRow row : remaining) {
                PolicedTable table = space.table(row);
                gone.purged(
                        table,
                        table.segments().stream()
                                .filter(segment -> segment.sealed() && !row.holds(segment))
                                .flatMap(segment -> segment.columns().stream())
                                .toList(),
                        false,
                        row,
                        "erasure or a policy");
            }
            Survey survey = Survey.of(space);
            Outcomes outcomes = new Outcomes(x);
            return Reply.page(
                    "Erasure receipt",
                    "It holds no value of the erased rows, so it can be printed and kept.",
                    section(facts(Stream.of(
                                    fact("Erasure", code(order.id())),
                                    fact("Made", text(x.when(order.at()))),
                                    fact("Reason", text(order.reason())),
                                    fact("Reached", text(count(rows.size(), "row"))),
                                    fact("Today", state(space, order, left, survey)))))
                            .withClass("card"),
                    note(
                            Tone.WARN,
                            survey.openCopies().stream().map(survey::describe).toList()),
                    x.kept("receipt." + order.id(), ErasureReceipt.class)
                            .map(this::asMade)
                            .orElseGet(
                                    () -> card(
                                            "As of " + x.when(space.now()),
                                            when(
                                                    rows.size() > remaining.size(),
                                                    p("Have left the database: "
                                                            + count(rows.size() - remaining.size(), "row") + ".")),
                                            outcomes.purged(
                                                    "Gone from rows that remain",
                                                    gone.report(space.now()).purged()),
                                            outcomes.foreseen(
                                                    left,
                                                    "Goes at the next sweep",
                                                    "Stays for now, and goes by itself"),
                                            note(
                                                    Tone.INFO,
                                                    new StatedSettings(
                                                                    x.engine().installation())
                                                            .backupWindow()
                                                            .notes(order.at())),
                                            hint(
                                                    "An erasure leaves the values that no purge policy covers, and does not reach backups taken before one did. A day or month key can read its values until that day or month ends."))));
        });
    }

    private DomContent asMade(ErasureReceipt receipt) {
        Outcomes outcomes = new Outcomes(x);
        return card(
                "What was done",
                outcomes.purged("Gone", receipt.purged()),
                outcomes.kept("Stays for now, and goes by itself", receipt.kept()),
                p("Destroyed: " + count(receipt.keysDestroyed(), "key")
                        + (receipt.keysFinal() ? ", and that is final." : ".")),
                note(Tone.INFO, receipt.notes()),
                hint(
                        "Print this if you need these details. After you sign out, the receipt shows how the erasure stands on that day."));
    }

    private static List<Order> erasures(Workspace space) {
        return space.orders().all().stream()
                .filter(order -> order.kind() == Order.Kind.ERASURE)
                .sorted(Comparator.comparing(Order::at).reversed().thenComparing(Order::id))
                .toList();
    }

    private static SweepReport left(Workspace space, Order order) {
        return new Forecast(space, space.graph(), space.now())
                .only(space.orders().rowsOf(order));
    }

    /** Backups can read a purged value for as long as its key waits to be destroyed. */
    private static DomContent state(Workspace space, Order order, SweepReport left, Survey survey) {
        if (new UnmatchedOrders(space).contains(order)) {
            return badge(Tone.WARN, "must be repeated after a recovery");
        }
        long keys = space.sql()
                .number(
                        "select count(*) from " + space.home().table(OwnTable.DOOMED_KEY) + " k join "
                                + space.home().table(OwnTable.ORDER_ROW)
                                + " r on r.row_id = k.row_id where k.key_id > 0 and r.order_id = ?",
                        order.id());
        if (!left.purged().isEmpty() || left.snapshotsRemoved() > 0 || keys > 0 || !left.isComplete()) {
            return badge(Tone.WARN, "waits for a sweep");
        }
        // The rows may be gone, and then nothing tells which tables they were in, so every copy counts.
        if (!survey.openCopies().isEmpty()) {
            return badge(Tone.WARN, "copies may remain");
        }
        return left.kept().isEmpty() ? badge(Tone.GOOD, "complete") : badge(Tone.INFO, "some values are kept");
    }
}
