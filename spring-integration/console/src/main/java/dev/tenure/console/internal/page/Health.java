package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.Parts.badge;
import static dev.tenure.console.internal.web.Parts.count;
import static dev.tenure.console.internal.web.Parts.fact;
import static dev.tenure.console.internal.web.Parts.facts;
import static j2html.TagCreator.code;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.span;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;
import static j2html.TagCreator.ul;

import dev.tenure.console.internal.web.Parts.Tone;
import dev.tenure.internal.engine.Status;
import j2html.tags.DomContent;
import java.util.List;
import java.util.stream.Stream;

/** The overview's account of {@link Status}. */
record Health(Status status) {
    private record Item(String name, Tone tone, String words) {}

    /** Every health item is one entry here. */
    private List<Item> items() {
        return List.of(
                check(
                        "Sweeps",
                        status.sweepsWait().isEmpty(),
                        Tone.WARN,
                        "Nothing holds scheduled sweeps back.",
                        "Scheduled sweeps wait for one by hand, because " + status.sweepsWait() + "."),
                check(
                        "Purge dates",
                        status.dueRows() == 0,
                        Tone.INFO,
                        "No row is past a purge date.",
                        "Past a purge date: " + count(status.dueRows(), "row")
                                + ". What no policy or hold keeps goes at the next sweep."),
                check(
                        "Shadows",
                        status.backfilled(),
                        Tone.BAD,
                        "Version " + status.catalogVersion() + " of the policies has been applied to all rows.",
                        "A policy change has not reached all rows, so backups and sweeps refuse. If that lasts, run `tenure verify --repair`."),
                check(
                        "Key store",
                        status.owner(),
                        Tone.WARN,
                        "This database owns its keys.",
                        "This database is a copy. It destroys no key until `tenure restore --take-over`."),
                check(
                        "Keys",
                        status.keysToDestroy() == 0,
                        Tone.WARN,
                        "No key is waiting to be destroyed.",
                        "Waiting to be destroyed: " + count(status.keysToDestroy(), "key")
                                + ". A sweep does that, unless a hold pins them."),
                check(
                        "Key backup",
                        status.keys().warnings().isEmpty(),
                        Tone.WARN,
                        "No data depends on a key that the last key backup lacks.",
                        String.join(" ", status.keys().warnings())),
                check(
                        "Finality",
                        status.keys().keysNotFinal() == 0,
                        Tone.INFO,
                        "Every destroyed key is final.",
                        "Destroyed, but not final: " + count(status.keys().keysNotFinal(), "key") + ". "
                                + String.join(" ", status.keys().untilFinal())),
                check(
                        "Guard",
                        status.guarded(),
                        Tone.INFO,
                        "Installed, so writes from outside Hibernate are seen.",
                        "Not installed. Writes from outside Hibernate are settled at the next backup or repair."));
    }

    private static Item check(String name, boolean fine, Tone otherwise, String good, String bad) {
        return new Item(name, fine ? Tone.GOOD : otherwise, fine ? good : bad);
    }

    DomContent render() {
        return ul(each(
                        items(),
                        item -> li(
                                badge(
                                        item.tone,
                                        switch (item.tone) {
                                            case GOOD -> "OK";
                                            case WARN -> "Check";
                                            case BAD -> "Fault";
                                            case INFO, PLAIN -> "Note";
                                        }),
                                span(strong(item.name + ". "), text(item.words)))))
                .withClass("health");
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
