package dev.tenure.internal.dialect;

import dev.tenure.internal.model.Column;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** PostgreSQL's text forms. Instants are written in UTC, and bytes in hexadecimal. */
final class PostgresValues implements ValueForms {

    @Override
    public String select(Column column, String expression) {
        return switch (column.kind()) {
            case TIMESTAMP_TZ -> "(" + expression + " at time zone 'UTC')::text";
            case BINARY -> "encode(" + expression + ", 'hex')";
            case LARGE_OBJECT -> "encode(lo_get(" + expression + "), 'hex')";
            default -> "(" + expression + ")::text";
        };
    }

    @Override
    public @Nullable String text(Column column, ResultSet row, int index) throws SQLException {
        return row.getString(index);
    }

    @Override
    public String placeholder(Column column) {
        return fromText(column, "?::text");
    }

    @Override
    public Sql.Parameter bind(Column column, @Nullable String text) {
        return (statement, index) -> statement.setString(index, text);
    }

    @Override
    public String rowsWith(String table, List<Column> columns, Function<Column, String> name) {
        // The subquery hides the array's size from the planner, which then keeps one plan for the statement.
        return columns.stream()
                .map(column -> name.apply(column) + " = any(array(select " + fromText(column, "x")
                        + " from unnest((select ?::text[])) x))")
                .collect(Collectors.joining(" and ", " from " + table + " r where ", ""));
    }

    @Override
    public Object bindAll(Column column, List<String> texts) {
        return texts.toArray(new String[0]);
    }

    @Override
    public Optional<String> rowsOf(List<Column> columns) {
        List<String> names =
                IntStream.range(0, columns.size()).mapToObj(i -> "c" + i).toList();
        return Optional.of(IntStream.range(0, columns.size())
                        .mapToObj(i -> fromText(columns.get(i), names.get(i)))
                        .collect(Collectors.joining(", ", "select ", " from unnest("))
                + String.join(", ", Collections.nCopies(names.size(), "?::text[]")) + ") x(" + String.join(", ", names)
                + ")");
    }

    private static String fromText(Column column, String text) {
        return switch (column.kind()) {
            case TIMESTAMP_TZ -> "(" + text + "::timestamp at time zone 'UTC')";
            case BINARY -> "decode(" + text + ", 'hex')";
            case LARGE_OBJECT -> "lo_from_bytea(0, decode(" + text + ", 'hex'))";
            default -> "cast(" + text + " as " + column.castType() + ")";
        };
    }
}
