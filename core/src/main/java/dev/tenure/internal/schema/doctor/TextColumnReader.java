package dev.tenure.internal.schema.doctor;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Reads text columns of a table, in a transaction of its own and for a limited time. No value goes back to the database, where a log could keep it. */
record TextColumnReader(Transactions transactions, Dialect dialect) {
    /** Takes the values that are not NULL. */
    interface Visitor {
        void value(Column column, String text);
    }

    static boolean isText(Column column) {
        return Set.of(ValueKind.TEXT, ValueKind.JSON, ValueKind.CASELESS, ValueKind.ARRAY)
                        .contains(column.kind())
                || (column.kind() == ValueKind.OTHER
                        && column.type().toLowerCase(Locale.ROOT).matches("(char|bpchar|clob|json|xml|hstore|inet).*"));
    }

    /**
     * Returns why not all that was asked for was read; empty if it was.
     *
     * @param rows how many; 0 for all
     * @param deadline by {@link System#nanoTime}
     */
    Optional<String> read(TableName table, List<Column> columns, int rows, long deadline, Visitor visitor) {
        if (columns.isEmpty()) {
            return Optional.empty();
        }
        String query = columns.stream()
                        .map(column -> "cast(" + dialect.quote(column.name()) + " as varchar)")
                        .map(text -> rows == 0 ? text : "left(" + text + ", 4000)")
                        .collect(Collectors.joining(", ", "select ", " from " + dialect.quote(table)))
                + (rows == 0 ? "" : " limit " + rows);
        Optional<String> late = Optional.of("the time ran out");
        try {
            return deadline - System.nanoTime() > 0
                            && transactions.run(sql -> {
                                boolean whole = sql.with("read " + table, connection -> {
                                    try (Statement statement = connection.createStatement()) {
                                        return visit(statement, query, columns, deadline, visitor);
                                    }
                                });
                                dialect.systemCatalog().checkNoRowIsHidden(sql, List.of(table), () -> true);
                                return whole;
                            })
                    ? Optional.empty()
                    : late;
        } catch (TenureException e) {
            return deadline - System.nanoTime() <= 0
                    ? late
                    : Optional.of(
                            e instanceof DatabaseException failure
                                    ? failure.reason()
                                    : "row-level security may hide rows from this role");
        }
    }

    private static boolean visit(
            Statement statement, String query, List<Column> columns, long deadline, Visitor visitor)
            throws SQLException {
        int before = statement.getQueryTimeout();
        statement.setFetchSize(Sql.CHUNK);
        statement.setQueryTimeout((int) Math.min(
                86_400,
                Math.max(0, Duration.ofNanos(deadline - System.nanoTime()).toSeconds()) + 1));
        try (ResultSet row = statement.executeQuery(query)) {
            while (row.next()) {
                if (deadline - System.nanoTime() <= 0) {
                    return false;
                }
                for (int i = 0; i < columns.size(); i++) {
                    String text = row.getString(i + 1);
                    if (text != null && !text.isBlank()) {
                        visitor.value(columns.get(i), text.strip());
                    }
                }
            }
            return true;
        } finally {
            // H2 keeps the limit for the whole connection.
            statement.setQueryTimeout(before);
        }
    }
}
