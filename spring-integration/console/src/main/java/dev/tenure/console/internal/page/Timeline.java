package dev.tenure.console.internal.page;

import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.ol;
import static j2html.TagCreator.span;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.operations.report.RowDetails;
import j2html.tags.DomContent;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Draws the dates of one row in their order, around today. */
record Timeline(ConsoleRequest x) {
    DomContent of(List<RowDetails.Event> events) {
        return ol().withClass("timeline")
                .with(events.stream()
                        .collect(Collectors.groupingBy(RowDetails.Event::at, TreeMap::new, Collectors.toList()))
                        .values()
                        .stream()
                        .map(this::entry));
    }

    private DomContent entry(List<RowDetails.Event> together) {
        Tone tone = together.stream()
                .map(Timeline::tone)
                .filter(Tone.BAD::equals)
                .findAny()
                .orElse(tone(together.get(0)));
        return li(span(x.when(together.get(0).at())).withClass("date"), each(together, event -> div(event.words())))
                .withClass(tone.css());
    }

    private static Tone tone(RowDetails.Event event) {
        return switch (event.kind()) {
            case CLOCK_STARTS -> Tone.PLAIN;
            case DUE -> Tone.WARN;
            case RETENTION -> Tone.INFO;
            case DECISION -> Tone.BAD;
            case TODAY -> Tone.GOOD;
        };
    }
}
