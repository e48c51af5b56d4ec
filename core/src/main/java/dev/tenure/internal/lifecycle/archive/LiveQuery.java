package dev.tenure.internal.lifecycle.archive;

import dev.tenure.StatementResult;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.QueryBoxInput;
import dev.tenure.internal.policy.language.SqlExpression;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.binding.QueryScope;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Runs a plain SELECT on the live tables. Its SQL is printed from names that were resolved and from escaped literals,
 * never from the user's text.
 */
public final class LiveQuery {
    /** How many characters or bytes of a value are shown. */
    static final int LONGEST_VALUE = 2_000;

    /** @param shortened the same with a long value cut, so that the database need not send it all */
    private record Output(String heading, String sql, String shortened) {}

    private final QueryBoxInput input;
    private final Dialect dialect;
    private final ZonedDateTime now;
    private final QueryScope scope;
    private final List<Output> outputs = new ArrayList<>();

    /** @param schema only the tables that may be read */
    public LiveQuery(QueryBoxInput input, Schema schema, Dialect dialect, ZonedDateTime now) {
        this.input = input;
        this.dialect = dialect;
        this.now = now;
        this.scope = new QueryScope(input.query(), schema, dialect, "is not among those that a query can read");
        input.query().items().forEach(this::select);
        if (outputs.isEmpty()) {
            throw input.at().refuse("no column is left. Select at least one.");
        }
    }

    public StatementResult run(Sql sql, long mostRows) {
        List<List<String>> rows;
        try {
            rows = sql.list(text(input.query().atMost(mostRows)), this::cells);
        } catch (DatabaseException e) {
            throw !e.aboutStatement()
                    ? e
                    : input.at()
                            .refuse(
                                    "this query cannot be run: " + e.reason()
                                            + ". Check that compared values have the same type, and that GROUP BY names each column outside an aggregate.");
        }
        return new StatementResult(
                List.of(), outputs.stream().map(Output::heading).toList(), rows);
    }

    private String text(Query query) {
        Query.Grouping grouping = query.grouping();
        // Values that are compared as they are selected must stay whole.
        boolean whole = grouping.distinct() || !grouping.by().isEmpty();
        return (grouping.distinct() ? "select distinct " : "select ")
                + IntStream.range(0, outputs.size())
                        .mapToObj(i -> whole ? outputs.get(i).sql : outputs.get(i).shortened)
                        .collect(Collectors.joining(", "))
                + IntStream.range(0, scope.ranges().size())
                        .mapToObj(this::source)
                        .collect(Collectors.joining())
                + clause(" where ", " and ", scope.conditions(), term -> "(" + sql(term) + ")")
                + clause(" group by ", ", ", grouping.by(), this::grouped)
                + clause(" having ", " and ", grouping.having(), term -> "(" + sql(term) + ")")
                + clause(
                        " order by ",
                        ", ",
                        query.order(),
                        by -> output(by.term()).orElseGet(() -> sql(by.term())) + " " + by.direction())
                + " limit " + query.limit() + " offset " + query.offset();
    }

    private static <T> String clause(String keyword, String separator, List<T> parts, Function<T, String> print) {
        return parts.isEmpty() ? "" : parts.stream().map(print).collect(Collectors.joining(separator, keyword, ""));
    }

    private String source(int index) {
        QueryScope.Range range = scope.ranges().get(index);
        return (index == 0 ? " from " : range.source().join() == Query.Join.LEFT ? " left join " : " join ")
                + dialect.quote(range.table().name()) + " t" + index
                + clause(" on ", " and ", scope.on(index), on -> sql(on.earlier()) + " = " + sql(on.own()));
    }

    private void select(Query.Item item) {
        if (item instanceof Query.Star star) {
            scope.fields(star).stream()
                    .filter(field ->
                            !star.table().isEmpty() || scope.unmerged(field).equals(field))
                    .forEach(field -> select(field, field.column().name()));
        } else if (item instanceof Query.Value value) {
            Optional<String> alias = Optional.ofNullable(value.alias()).map(Identifier::text);
            if (value.term() instanceof Term.Name name) {
                select(
                        scope.field(name),
                        alias.orElse(scope.field(name).column().name()));
            } else {
                String heading =
                        value.term() instanceof Term.Call call && call.name().matches("\\w+( distinct)?")
                                ? call.name()
                                : "column " + (outputs.size() + 1);
                outputs.add(new Output(alias.orElse(heading), sql(value.term()), sql(value.term())));
            }
        }
    }

    private void select(QueryScope.Field field, String heading) {
        Column column = field.column();
        boolean cuttable = column.kind() == ValueKind.TEXT
                || (column.kind() == ValueKind.BINARY && !column.type().matches("(JAVA_OBJECT|GEOMETRY).*"));
        outputs.add(new Output(
                heading,
                sql(field),
                cuttable
                        ? "substring(cast(" + sql(field) + " as " + column.castType() + ") from 1 for "
                                + (LONGEST_VALUE + 1) + ")"
                        : sql(field)));
    }

    /** As in SQL, a column of a table comes before a heading of the same name. */
    private String grouped(Term term) {
        return term instanceof Term.Name name && scope.knows(name)
                ? sql(term)
                : output(term).orElseGet(() -> sql(term));
    }

    /** The selected expression that a number or a heading stands for. */
    private Optional<String> output(Term term) {
        if (term instanceof Term.Numeral number) {
            String digits = number.value().toString();
            if (!digits.matches("[1-9]\\d{0,5}") || Integer.parseInt(digits) > outputs.size()) {
                throw number.at()
                        .refuse("the SELECT has no column with that number. Count from 1, or name the column.");
            }
            return Optional.of(outputs.get(Integer.parseInt(digits) - 1).sql);
        }
        List<String> headed = term instanceof Term.Name name && name.parts().size() == 1
                ? name.last().pick(outputs, Output::heading, dialect::fold).stream()
                        .map(Output::sql)
                        .distinct()
                        .toList()
                : List.of();
        return headed.size() == 1 ? Optional.of(headed.get(0)) : Optional.empty();
    }

    private String sql(Term term) {
        return SqlExpression.of(term, time -> ArchiveColumn.now(time, now)).with(name -> sql(scope.field(name)));
    }

    private String sql(QueryScope.Field field) {
        return "t" + field.range() + "." + dialect.quote(field.column().name());
    }

    private List<String> cells(ResultSet row) throws SQLException {
        List<String> cells = new ArrayList<>();
        for (int i = 1; i <= outputs.size(); i++) {
            Object value = row.getObject(i);
            boolean bytes = (value instanceof byte[] || value instanceof java.sql.Blob)
                    && !row.getMetaData().getColumnTypeName(i).equalsIgnoreCase("json");
            String text = value == null ? null : bytes ? HexFormat.of().formatHex(row.getBytes(i)) : row.getString(i);
            cells.add(text == null || text.length() <= LONGEST_VALUE ? text : text.substring(0, LONGEST_VALUE) + "…");
        }
        return cells;
    }
}
