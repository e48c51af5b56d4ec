package dev.tenure.internal.inspection.browse;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.operations.host.PagePosition;
import dev.tenure.internal.operations.report.RowPage;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;

/** Finds the opaque ids of one page of a table's rows. */
record RowIdPage(List<Long> ids, boolean earlier, boolean later) {
    /** @param source SQL that selects {@code row_id} */
    static RowIdPage of(Sql sql, String source, PagePosition position) {
        boolean back = position.back();
        long from = position.from();
        int size = position.size();
        List<Long> found = sql.longs(
                "select row_id from (" + source + ") s where row_id "
                        + (back ? "< ? order by 1 desc" : "> ? order by 1") + " limit " + (size + 1),
                from);
        boolean more = found.size() > size;
        return new RowIdPage(found.stream().limit(size).sorted().toList(), back ? more : from > 0, back || more);
    }

    /** A table that fits on one page is put in the order of its keys. On several pages that would look as if rows were missing. */
    <T> List<T> arranged(List<T> rows, Function<T, RowKey> key) {
        Function<T, String> text = row -> String.valueOf(key.apply(row).parts());
        Comparator<T> order = Comparator.comparing(
                text, Comparator.comparingInt(String::length).thenComparing(Comparator.naturalOrder()));
        return earlier || later ? rows : rows.stream().sorted(order).toList();
    }

    <T> RowPage<T> with(List<T> rows) {
        return new RowPage<>(rows, ids, earlier, later);
    }
}
