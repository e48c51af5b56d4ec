package dev.tenure.internal.dialect;

import dev.tenure.internal.model.Column;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * Turns column values into text and back. The text is the database's own, so unknown types survive, and it does not
 * depend on the time zone of the session or the JVM.
 */
public interface ValueForms {

    /** What to select for {@link #text}. */
    String select(Column column, String expression);

    @Nullable
    String text(Column column, ResultSet row, int index) throws SQLException;

    /** A placeholder for {@link #bind}. */
    String placeholder(Column column);

    Sql.Parameter bind(Column column, @Nullable String text);

    /**
     * A FROM clause with the rows of a table, as {@code r}, whose columns hold one of the combinations bound by {@link #bindAll},
     * one array for each column. It may also find other combinations of those values.
     */
    String rowsWith(String table, List<Column> columns, Function<Column, String> name);

    Object bindAll(Column column, List<String> texts);

    /** A query for the rows that {@link #bindAll} gives, one array for each column, where that is quicker than a batch. */
    default Optional<String> rowsOf(List<Column> columns) {
        return Optional.empty();
    }
}
