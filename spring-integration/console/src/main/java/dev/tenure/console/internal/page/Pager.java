package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.nav;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.internal.operations.host.PagePosition;
import dev.tenure.internal.operations.report.RowPage;
import j2html.tags.DomContent;
import java.util.List;

/** Reads from the address which page of rows is wanted, and links to the pages before and after it. */
record Pager(ConsoleRequest x) {
    PagePosition position(int size) {
        boolean back = !x.given("before").isEmpty();
        return new PagePosition(x.number(back ? "before" : "after", 0), back, size);
    }

    /**
     * The links, if there are other pages.
     *
     * @param path the page's own, with a query
     */
    DomContent links(RowPage<?> page, String path) {
        List<Long> ids = page.ids();
        boolean earlier = page.earlier();
        boolean later = page.later();
        if (ids.isEmpty()) {
            return when(earlier || later, x.to(path, "Back to the first page"));
        }
        return when(
                earlier || later,
                nav(
                                when(earlier, x.to(path + "&before=" + ids.get(0), "← Previous")),
                                when(later, x.to(path + "&after=" + ids.get(ids.size() - 1), "Next →")),
                                hint("Rows are in no particular order."))
                        .withClass("line pager")
                        .attr("aria-label", "Pages"));
    }
}
