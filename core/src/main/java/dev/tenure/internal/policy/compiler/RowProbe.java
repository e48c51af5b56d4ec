package dev.tenure.internal.policy.compiler;

import com.google.gson.JsonParseException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Has the database evaluate an expression, such as a check constraint, for a made-up row that is not stored. */
record RowProbe(Sql sql, Dialect dialect, PolicedTable table) {
    /**
     * What the database made of an expression.
     *
     * @param refused whether it raised an error over the values
     */
    record Result(boolean refused, @Nullable String text) {}

    /** The columns that are not given are NULL. Empty if the database cannot work it out here, as for want of a right. */
    Optional<Result> evaluate(String expression, Map<String, String> values) {
        ValueCodec forms = dialect.values();
        List<Column> columns = columnsIn(expression).stream().map(table::column).toList();
        String query = "select cast((" + dialect.systemCatalog().prepared(expression) + ") as varchar) from (select "
                + columns.stream()
                        .map(column -> forms.placeholder(column) + " as " + dialect.quote(column.name()))
                        .collect(Collectors.joining(", "))
                + ") r";
        try {
            return Optional.of(new Result(
                    false,
                    sql.atomically(() -> sql.strings(
                                    query,
                                    columns.stream()
                                            .map(column -> forms.bind(column, values.get(column.name())))
                                            .toArray()))
                            .get(0)));
        } catch (DatabaseException e) {
            return Optional.of(new Result(true, null)).filter(result -> e.aboutValues());
        } catch (IllegalArgumentException | JsonParseException e) {
            return Optional.of(new Result(true, null));
        }
    }

    /** Whether a text, or NULL, is a value of a type. */
    boolean fits(Column column, String type, @Nullable String text) {
        return evaluate(
                        "cast(" + dialect.quote(column.name()) + " as " + type + ")",
                        Collections.singletonMap(column.name(), text))
                .filter(Result::refused)
                .isEmpty();
    }

    Set<String> columnsIn(String expression) {
        List<SqlTokens.Token> tokens = SqlTokens.of(expression);
        // Not a function or a type that has a column's name.
        return IntStream.range(0, tokens.size())
                .filter(i -> tokens.get(i).isName()
                        && (i == 0 || !tokens.get(i - 1).is(":"))
                        && (i + 1 == tokens.size() || !tokens.get(i + 1).is("(")))
                .mapToObj(i -> tokens.get(i).text())
                .filter(name -> table.findColumn(name).isPresent())
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }
}
