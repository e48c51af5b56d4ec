package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.ZoneId;
import java.util.List;
import java.util.function.Function;

/**
 * Turns column values into text and back, because shadows store every value as text. The text is the database's own, so
 * types that Tenure does not know survive. It does not depend on the JVM, or on any setting of the session, the role or
 * the database.
 */
public interface ValueCodec {

    /** What to select for {@link #text}. */
    String select(Column column, String expression);

    @Nullable
    String text(Column column, ResultSet row, int index) throws SQLException;

    /** A placeholder for {@link #bind}. */
    String placeholder(Column column);

    Sql.Parameter bind(Column column, @Nullable String text);

    /** The value whose text an expression gives. */
    default String fromText(Column column, String text) {
        return "cast(" + text + " as " + column.castType() + ")";
    }

    /**
     * A FROM clause with the rows of a table, as {@code r}, whose columns hold one of the combinations bound by {@link #bindAll},
     * one array for each column. It may also find other combinations of those values.
     */
    String rowsWith(String table, List<Column> columns, Function<Column, String> name);

    Object bindAll(Column column, List<String> texts);

    /** Whether {@link #reading} has anything to do for these columns. */
    default boolean needSettings(List<Column> columns) {
        return false;
    }

    /**
     * Runs statements that select the text of these columns.
     *
     * @param compared the columns by which rows of their table are ever looked up
     */
    default void reading(Sql sql, List<Column> columns, List<Column> compared, Runnable work) {
        work.run();
    }

    /** The same for statements that also test a policy's condition, which reads a time in the calendar's zone. */
    default void testing(Sql sql, List<Column> columns, List<Column> key, ZoneId zone, Runnable work) {
        work.run();
    }

    /** Runs statements that turn texts into values of these columns, whichever release wrote the texts. */
    default void writing(Sql sql, List<Column> columns, Runnable work) {
        work.run();
    }
}
