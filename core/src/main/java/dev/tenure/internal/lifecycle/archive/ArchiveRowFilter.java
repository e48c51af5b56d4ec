package dev.tenure.internal.lifecycle.archive;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.SqlExpression;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Filters and sorts archived rows. The database does that, on values bound as arrays, so that types and collations mean what
 * they mean in the live tables. Only the columns that the query compares are sent.
 */
final class ArchiveRowFilter {
    private final TenureTransaction tx;
    private final Function<Term.Name, ArchiveColumn> cells;
    private final List<ArchiveColumn> sent = new ArrayList<>();
    private final String clauses;
    private final Position at;

    ArchiveRowFilter(
            TenureTransaction tx,
            Function<Term.Name, ArchiveColumn> cells,
            List<Term> conditions,
            List<Query.Ordering> order) {
        this.tx = tx;
        this.cells = cells;
        this.at = Stream.concat(conditions.stream(), order.stream().map(Query.Ordering::term))
                .map(Term::at)
                .findFirst()
                .orElse(new Position(1, 1));
        this.clauses = conditions.isEmpty() && order.isEmpty()
                ? ""
                : conditions.stream()
                                .map(term -> " and (" + sql(term) + ")")
                                .collect(Collectors.joining("", " where true", " order by "))
                        + order.stream()
                                .map(by -> sql(by.term()) + " " + by.direction() + ", ")
                                .collect(Collectors.joining())
                        + "u.n";
    }

    private String sql(Term term) {
        return SqlExpression.of(
                        term,
                        now -> ArchiveColumn.now(
                                now, tx.now().atZone(tx.schedule().zone())))
                .with(name -> {
                    ArchiveColumn cell = cells.apply(name);
                    if (!sent.contains(cell)) {
                        sent.add(cell);
                    }
                    return cell.typed()
                            .orElseThrow(
                                    () -> name.at()
                                            .refuse(
                                                    "bytes, JSON and arrays can be selected from the archive, but not compared. Use another column."))
                            .apply("u.c" + sent.indexOf(cell));
                });
    }

    /** The rows that meet the conditions, in the order asked for, and else as they were. */
    List<JoinedRow> apply(List<JoinedRow> rows) {
        if (clauses.isEmpty()) {
            return rows;
        }
        List<Object> arrays = new ArrayList<>(
                List.of(Sql.ids(LongStream.range(0, rows.size()).boxed().toList())));
        sent.forEach(cell -> arrays.add(
                rows.stream().map(row -> cell.value().apply(row).orElse(null)).toArray(String[]::new)));
        String query = "select u.n from unnest(" + tx.tenureTables().array("bigint")
                + (", " + tx.tenureTables().array("varchar")).repeat(sent.size()) + ") u(n"
                + IntStream.range(0, sent.size()).mapToObj(i -> ", c" + i).collect(Collectors.joining()) + ")"
                + clauses;
        try {
            return tx.sql().list(query, row -> rows.get(row.getInt(1)), arrays.toArray());
        } catch (DatabaseException e) {
            throw !e.aboutStatement()
                    ? e
                    : at.refuse("the database cannot compare these values: " + e.reason()
                            + ". Check that each side has the same type.");
        }
    }
}
