package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.card;
import static dev.tenure.console.internal.web.HtmlParts.count;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.line;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.each;
import static j2html.TagCreator.li;
import static j2html.TagCreator.ol;
import static j2html.TagCreator.p;
import static j2html.TagCreator.span;
import static j2html.TagCreator.tag;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.internal.operations.report.DueCount;
import j2html.tags.DomContent;
import java.time.YearMonth;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;

/** How many rows and snapshots fall due in each of twelve months. */
record DueChart(ConsoleRequest x) {
    private static final int MONTHS = 12;
    private static final int FURTHEST_YEAR = 500;
    private static final DateTimeFormatter SHORT = DateTimeFormatter.ofPattern("MMM", Locale.ENGLISH);
    private static final DateTimeFormatter LONG = DateTimeFormatter.ofPattern("MMMM uuuu", Locale.ENGLISH);

    DomContent render() {
        long ahead = Math.max(0, Math.min(FURTHEST_YEAR, x.number("year", 0)));
        YearMonth first = YearMonth.from(x.now()).plusYears(ahead);
        List<DueCount> counts = x.operations().browse().due(first, MONTHS);
        List<DueCount> months = counts.subList(0, MONTHS);
        DueCount later = counts.get(MONTHS);
        long highest =
                Math.max(1, months.stream().mapToLong(DueCount::all).max().orElseThrow());
        return card(
                "Falling due, " + LONG.format(first) + " to " + LONG.format(first.plusMonths(MONTHS - 1)),
                ol(each(months, due -> bar(due, highest))).withClass("chart"),
                p(
                                span("Rows, by their next purge date").withClass("key rows"),
                                span("Snapshots, by their own date").withClass("key snapshots"))
                        .withClass("legend"),
                hint("Retention and holds can keep them longer. After these months: " + count(later.rows(), "row")
                        + " and " + count(later.snapshots(), "snapshot") + "."),
                line(
                        when(ahead > 0, x.to("/?year=" + (ahead - 1), "← Earlier")),
                        when(later.all() > 0, x.to("/?year=" + (ahead + 1), "Later →"))));
    }

    /** SVG, since the content security policy allows no inline style for a height. */
    private static DomContent bar(DueCount due, long highest) {
        String words =
                LONG.format(due.month()) + ": " + count(due.rows(), "row") + ", " + count(due.snapshots(), "snapshot");
        long rows = height(due.rows(), highest);
        long snapshots = height(due.snapshots(), highest);
        DomContent drawing = each(
                rectangle("rows", 100 - rows, rows),
                rectangle("snapshots", 100 - rows - snapshots, snapshots),
                tag("text")
                        .attr("x", "50%")
                        .attr("y", (97 - rows - snapshots) + "%")
                        .withText(due.all() == 0 ? "" : brief(due.all())));
        return li(
                        tag("svg").attr("role", "img").attr("aria-label", words).with(drawing),
                        span(SHORT.format(due.month())).attr("aria-hidden", "true"))
                .withTitle(words);
    }

    private static long height(long count, long highest) {
        return count == 0 ? 0 : Math.max(1, 86 * count / highest);
    }

    private static String brief(long count) {
        return count < 1_000 ? Long.toString(count) : count < 1_000_000 ? count / 1_000 + "k" : count / 1_000_000 + "M";
    }

    private static DomContent rectangle(String kind, long top, long height) {
        return tag("rect")
                .attr("class", kind)
                .attr("x", "12%")
                .attr("width", "76%")
                .attr("y", top + "%")
                .attr("height", height + "%");
    }
}
