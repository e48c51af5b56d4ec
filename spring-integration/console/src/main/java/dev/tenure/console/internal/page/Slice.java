package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.nav;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import j2html.tags.DomContent;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;

/** One page of opaque row ids, so that no primary key has to stand in an address. */
record Slice(List<Long> ids, boolean earlier, boolean later) {
    /** @param source SQL that selects {@code row_id} */
    static Slice of(ConsoleRequest x, Sql sql, String source, int size) {
        boolean back = !x.given("before").isEmpty();
        long from = x.number(back ? "before" : "after", 0);
        List<Long> found = sql.longs(
                "select row_id from (" + source + ") s where row_id "
                        + (back ? "< ? order by 1 desc" : "> ? order by 1") + " limit " + (size + 1),
                from);
        boolean more = found.size() > size;
        return new Slice(found.stream().limit(size).sorted().toList(), back ? more : from > 0, back || more);
    }

    /** A table that fits on one page is put in the order of its keys. On several pages that would look as if rows were missing. */
    <T> List<T> arranged(List<T> rows, Function<T, RowKey> key) {
        Function<T, String> text = row -> String.valueOf(key.apply(row).parts());
        Comparator<T> order = Comparator.comparing(
                text, Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder()));
        return earlier || later ? rows : rows.stream().sorted(order).toList();
    }

    /** @param path the page's own, with a query */
    DomContent links(ConsoleRequest x, String path) {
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
