package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.note;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.p;
import static j2html.TagCreator.text;

import dev.tenure.Diagnosis;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.console.internal.web.Right;
import dev.tenure.internal.operations.report.Phrases;
import j2html.tags.DomContent;
import java.util.List;

/** What {@code tenure doctor} finds. It shows names and counts, and no value. */
record DoctorPage(ConsoleRequest x) {
    Reply show() {
        return page(x.tenure().doctor());
    }

    Reply search() {
        return page(x.tenure().doctor(x.settings().query().timeout()));
    }

    private Reply page(Diagnosis found) {

        return Reply.page(
                "Doctor",
                "Whether this installation can be relied on, and what personal data no policy covers.",
                found.isSound()
                        ? note(Tone.GOOD, List.of("Nothing was found."))
                        : card(
                                count(found.findings().size(), "finding"),
                                listing(
                                        List.of("About", "Found", "Fix"),
                                        Phrases.byFix(found).stream().map(DoctorPage::row))),
                card("Notes", each(found.notes(), words -> p(words))),
                when(
                        x.may(Right.READ),
                        card(
                                "Copies of covered values",
                                hint("This samples covered values, and reads all other text and JSON columns for up to "
                                        + count(x.settings().query().timeout().toSeconds(), "second") + "."),
                                x.post("/doctor/search", submit("Search")))));
    }

    private static List<DomContent> row(List<Diagnosis.Finding> findings) {
        Diagnosis.Finding first = findings.get(0);
        return List.of(
                badge(Tone.WARN, Phrases.topic(first)),
                each(findings, finding -> div(finding.problem())),
                each(text(first.fix()), when(!first.statement().isEmpty(), div(code(first.statement() + ";")))));
    }
}
