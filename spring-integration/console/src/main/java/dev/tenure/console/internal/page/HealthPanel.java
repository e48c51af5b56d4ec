package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static j2html.TagCreator.code;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.span;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.operations.report.HealthLine;
import dev.tenure.internal.operations.report.Overview;
import j2html.tags.DomContent;
import java.util.stream.Stream;

/** The list of health checks on the overview, and the identifiers below it. */
record HealthPanel(Overview status) {
    DomContent render() {
        return ul(each(
                        status.checks(),
                        check -> li(badgeOf(check.level()), span(strong(check.name() + ". "), text(check.words())))))
                .withClass("health");
    }

    private static DomContent badgeOf(HealthLine.Level level) {
        return switch (level) {
            case OK -> badge(Tone.GOOD, "OK");
            case NOTE -> badge(Tone.INFO, "Note");
            case WARNING -> badge(Tone.WARN, "Check");
            case FAULT -> badge(Tone.BAD, "Fault");
        };
    }

    DomContent identity() {
        return details(
                summary("Identifiers"),
                facts(Stream.of(
                        fact("Database", code(status.databaseId())),
                        fact("Key store", code(status.keyStoreId())),
                        fact("Ledger head", code(status.ledgerHead())))));
    }
}
