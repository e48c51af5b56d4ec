package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.field;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.listing;
import static dev.tenure.console.internal.web.HtmlParts.submit;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.details;
import static j2html.TagCreator.each;
import static j2html.TagCreator.input;
import static j2html.TagCreator.pre;
import static j2html.TagCreator.span;
import static j2html.TagCreator.summary;
import static j2html.TagCreator.text;

import dev.tenure.Ledger;
import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.console.internal.web.Reply;
import dev.tenure.internal.operations.Texts;
import j2html.tags.DomContent;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The ledger, newest first, with the whole detail of each entry. */
record LedgerPage(ConsoleRequest x) {
    private static final int PAGE = 50;
    private static final int LONG_DETAIL = 200;

    Reply show() {
        return page("");
    }

    Reply check() {
        String head = x.given("head").strip();
        Optional<String> problem = head.isEmpty() ? ledger().check() : ledger().check(head);
        return problem.isPresent()
                ? page("The check failed: " + problem.get() + ".").refused()
                : x.done(
                        "/ledger",
                        List.of(
                                head.isEmpty()
                                        ? "The chain is whole."
                                        : "The chain is whole, and passes through that head."));
    }

    private Ledger ledger() {
        return x.policedTenure().ledger();
    }

    private Reply.Page page(String problem) {
        Ledger ledger = ledger();
        long newest = newest(ledger);
        long last = Math.max(0, Math.min(newest, x.number("to", newest)));
        long skipped = Math.max(0, last - PAGE);
        List<Ledger.Entry> entries = new ArrayList<>(ledger.entries(skipped, (int) (last - skipped)));
        Collections.reverse(entries);
        return Reply.page(
                "Ledger",
                "Holds, erasures, sweeps, restores, policy changes and archive reads. Each entry's digest covers all before it.",
                alert(problem),
                card(
                        "Check the chain",
                        facts(Stream.of(fact("Head", code(ledger.head())))),
                        hint(
                                "Keep the head somewhere else. With it you can prove later that no entry up to here was rewritten or cut off."),
                        x.post(
                                "/ledger/check",
                                line(
                                        field(
                                                "An earlier head (optional)",
                                                input().withType("text")
                                                        .withName("head")
                                                        .withValue(x.given("head"))),
                                        submit("Check").withClass("quiet")))),
                card(
                        "Entries",
                        entries.isEmpty()
                                ? empty("There is no entry here.")
                                : listing(
                                        List.of("Number", "Time", "Event", "Detail"),
                                        entries.stream().map(this::describe)),
                        line(
                                when(last < newest, x.to("/ledger?to=" + (last + PAGE), "← Newer")),
                                when(skipped > 0, x.to("/ledger?to=" + skipped, "Older →")))));
    }

    /** The ledger is only read forwards, so its end is found by halving. */
    private static long newest(Ledger ledger) {
        long newest = 0;
        for (long step = 1L << 40; step > 0; step /= 2) {
            newest += ledger.entries(newest + step - 1, 1).isEmpty() ? 0 : step;
        }
        return newest;
    }

    private List<DomContent> describe(Ledger.Entry entry) {
        return List.of(
                text(Long.toString(entry.sequence())),
                span(x.when(entry.at())).withTitle(entry.at().toString()).withClass("date"),
                badge(
                        entry.kind().matches("erasure|sweep")
                                ? Tone.WARN
                                : entry.kind().startsWith("hold") ? Tone.BAD : Tone.PLAIN,
                        entry.kind()),
                each(
                        detail(entry.detail()),
                        details(
                                summary("As stored"),
                                pre(entry.at() + "\n" + entry.detail() + "\n" + entry.digest()))));
    }

    private static DomContent detail(String json) {
        return Texts.fromJson(json).orElse(null) instanceof Map<?, ?> fields
                ? facts(fields.entrySet().stream()
                        .map(field -> fact(String.valueOf(field.getKey()), shown(field.getValue()))))
                : badge(Tone.BAD, "damaged");
    }

    private static DomContent shown(@Nullable Object value) {
        String words = words(value);
        return words.length() > LONG_DETAIL
                ? details(summary(words.substring(0, LONG_DETAIL / 4) + "…"), text(words))
                : text(words.isEmpty() ? "–" : words);
    }

    private static String words(@Nullable Object value) {
        if (value instanceof List<?> list) {
            return list.stream().map(LedgerPage::words).collect(Collectors.joining(", ", "[", "]"));
        }
        if (value instanceof Map<?, ?> fields) {
            return fields.entrySet().stream()
                    .map(field -> field.getKey() + ": " + words(field.getValue()))
                    .collect(Collectors.joining("; "));
        }
        return Objects.toString(value, "");
    }
}
