package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.value;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.article;
import static j2html.TagCreator.code;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.p;
import static j2html.TagCreator.text;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.operations.report.Phrases;
import dev.tenure.internal.operations.report.RowVersions;
import j2html.tags.DomContent;
import java.util.List;
import java.util.Locale;

/** Shows a row as it is live, as its shadow holds it, and as the newest of its snapshots does, side by side. */
record RowCard(ConsoleRequest x, RowVersions row) {
    private static final int LONGEST_VALUE = 200;

    DomContent under(DomContent heading) {
        return article(h2(heading, badges()), sideBySide()).withClass("card row");
    }

    private DomContent badges() {
        return each(
                when(row.row().deleted(), badge(Tone.WARN, "deleted")),
                each(row.holds(), hold -> badge(Tone.BAD, "held by " + hold)),
                when(row.copies() > 1, badge(Tone.PLAIN, row.copies() + " equal rows")));
    }

    private DomContent sideBySide() {
        List<RowVersions.Value> live = row.live();
        RowVersions.Archived newest = row.newest();
        DomContent now = live != null
                ? values(live)
                : hint(row.row().deleted() ? "Deleted." : "Deleted outside Hibernate, and not settled yet.");
        DomContent shadow = row.shadowDamaged()
                ? div(badge(Tone.BAD, "damaged"))
                : row.shadow().isEmpty() ? hint("No shadow.") : div(each(row.shadow(), RowCard::part));
        DomContent archive = newest == null
                ? hint("No snapshot.")
                : each(
                        values(newest.rows().get(0).values()),
                        hint((row.snapshots() == 1 ? "Taken " : "The newest of " + row.snapshots() + ", taken ")
                                + x.when(newest.takenAt()) + " for " + Phrases.named(newest.policy()) + "."));
        return div(side("Live", now), side("Shadow", shadow), side("Archive", archive))
                .withClass("versions");
    }

    private static DomContent part(RowVersions.ShadowPart part) {
        boolean sealed = part.keyId() != 0;
        return div(
                        sealed
                                ? badge(Tone.GOOD, "sealed")
                                : part.purged() ? badge(Tone.WARN, "purged") : badge(Tone.PLAIN, "in the clear"),
                        text(part.attributes()),
                        when(
                                sealed,
                                code(part.ciphertext() + "…")
                                        .withTitle("Key " + part.keyId())
                                        .withClass("cipher")))
                .withClass("segment");
    }

    private static DomContent side(String name, DomContent content) {
        return div(p(name).withClass("side"), content).withClass(name.toLowerCase(Locale.ROOT));
    }

    static DomContent values(List<RowVersions.Value> values) {
        return facts(values.stream().map(cell -> fact(cell.attribute(), value(cell.text(), LONGEST_VALUE))));
    }
}
