package dev.tenure.console.internal.web;

import static j2html.TagCreator.bdi;
import static j2html.TagCreator.button;
import static j2html.TagCreator.dd;
import static j2html.TagCreator.div;
import static j2html.TagCreator.dl;
import static j2html.TagCreator.dt;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h2;
import static j2html.TagCreator.input;
import static j2html.TagCreator.label;
import static j2html.TagCreator.nav;
import static j2html.TagCreator.p;
import static j2html.TagCreator.section;
import static j2html.TagCreator.span;
import static j2html.TagCreator.table;
import static j2html.TagCreator.tbody;
import static j2html.TagCreator.td;
import static j2html.TagCreator.text;
import static j2html.TagCreator.th;
import static j2html.TagCreator.thead;
import static j2html.TagCreator.tr;

import j2html.tags.DomContent;
import j2html.tags.specialized.ATag;
import j2html.tags.specialized.ButtonTag;
import j2html.tags.specialized.InputTag;
import j2html.tags.specialized.SectionTag;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The pieces that pages are made of. All text goes through j2html, which escapes it. */
public final class HtmlParts {
    private static final int LONGEST_VALUE = 2_001;

    /** The colour of a badge or a note. Their words always say the same. */
    public enum Tone {
        PLAIN,
        GOOD,
        WARN,
        BAD,
        INFO;

        public String css() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private HtmlParts() {}

    public static DomContent when(boolean shown, DomContent content) {
        return shown ? content : text("");
    }

    public static SectionTag card(String heading, DomContent... content) {
        return section(h2(heading), each(content)).withClass("card");
    }

    public static DomContent badge(Tone tone, String words) {
        return span(words).withClass("badge " + tone.css());
    }

    public static DomContent note(Tone tone, List<String> lines) {
        return when(!lines.isEmpty(), div(each(lines, line -> p(line))).withClass("note " + tone.css()));
    }

    /** Nothing for an empty text. */
    public static DomContent alert(String problem) {
        return when(!problem.isEmpty(), div(p(problem)).withClass("note bad").attr("role", "alert"));
    }

    public static DomContent hint(String words) {
        return p(words).withClass("hint");
    }

    public static DomContent empty(String words, DomContent... more) {
        return div(p(words), each(more)).withClass("empty");
    }

    /** A row's value, in which NULL cannot be mistaken for a text. */
    public static DomContent value(@Nullable String value) {
        return value(value, LONGEST_VALUE);
    }

    public static DomContent value(@Nullable String value, int longest) {
        return value == null || value.isEmpty()
                ? span(value == null ? "NULL" : "empty").withClass("null")
                : bdi(value.length() > longest ? value.substring(0, longest) + "…" : value)
                        .withClass("value");
    }

    public static DomContent fact(String name, DomContent value) {
        return div(dt(name), dd(value));
    }

    public static DomContent facts(Stream<DomContent> facts) {
        return dl().with(facts).withClass("facts");
    }

    /** A table of words, whose rows become blocks on a phone. */
    public static DomContent listing(List<String> headings, Stream<List<DomContent>> rows) {
        return table(
                        columnHeads(headings),
                        tbody().with(rows.map(row -> tr().with(IntStream.range(0, row.size())
                                .mapToObj(i -> td(div(row.get(i))).withData("label", headings.get(i)))))))
                .withClass("listing");
    }

    /** A table of values, which scrolls sideways, by keyboard too. */
    public static DomContent grid(String name, List<String> headings, Stream<DomContent> rows) {
        return div(table(columnHeads(headings), tbody().with(rows)))
                .withClass("grid")
                .withTabindex(0)
                .attr("role", "region")
                .attr("aria-label", name);
    }

    private static DomContent columnHeads(List<String> headings) {
        return thead(tr(each(headings, heading -> th(heading).withScope("col"))));
    }

    public static DomContent field(String words, DomContent control) {
        return label(span(words), control).withClass("field");
    }

    public static InputTag entry(String name, String value) {
        return input().withType("text")
                .withName(name)
                .withValue(value)
                .isRequired()
                .attr("autocomplete", "off");
    }

    public static DomContent hidden(String name, String value) {
        return input().withType("hidden").withName(name).withValue(value);
    }

    public static ButtonTag submit(String words) {
        return button(words).withType("submit");
    }

    public static DomContent line(DomContent... content) {
        return div(content).withClass("line");
    }

    /** Links of which one is the page itself. */
    public static DomContent tabs(String name, Stream<DomContent> links) {
        return nav().with(links).withClass("tabs").attr("aria-label", name);
    }

    public static DomContent current(ATag link, boolean is) {
        return link.condAttr(is, "aria-current", "true");
    }

    public static String figure(long number) {
        return String.format(Locale.ROOT, "%,d", number);
    }

    public static String count(long number, String noun) {
        return figure(number) + " " + noun + (number == 1 ? "" : "s");
    }
}
