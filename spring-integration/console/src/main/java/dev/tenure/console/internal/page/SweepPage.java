package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.when;

import dev.tenure.SweepReport;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.report.Phrases;
import java.util.List;
import java.util.stream.Stream;

/** The sweep by hand that scheduled sweeps wait for after a new policy has made values due. */
record SweepPage(ConsoleRequest x) {
    Reply preview() {
        return page("");
    }

    Reply run() {
        if (!Confirmation.given(x)) {
            return page(Confirmation.MISSING).refused();
        }
        SweepReport report = x.tenure().sweep();
        if (!report.isComplete()) {
            return page("The sweep did not finish. " + String.join(" ", report.failures()))
                    .refused();
        }
        String done = "The sweep purged values of "
                + count(Phrases.purgedRows(report), "row") + ", removed "
                + count(report.snapshotsRemoved(), "snapshot") + " and destroyed "
                + count(report.keysDestroyed(), "key") + ".";
        return x.done(
                "/", Stream.concat(Stream.of(done), report.notes().stream()).toList());
    }

    private Reply.Page page(String problem) {
        SweepReport report = x.policedTenure().preview(x.now().toInstant());
        return Reply.page(
                "Sweep",
                "A sweep purges what is due from the live tables, and destroys its keys, which purges it from the backups.",
                alert(problem),
                card(
                        "Preview",
                        when(
                                report.purged().isEmpty() && report.snapshotsRemoved() == 0,
                                note(Tone.GOOD, List.of("Nothing would go now."))),
                        new PurgeTables(x).foreseen(report, "Would go", "Due, but would stay")),
                card("Confirm", x.post("/sweep", Confirmation.of("Sweep now"))));
    }
}
