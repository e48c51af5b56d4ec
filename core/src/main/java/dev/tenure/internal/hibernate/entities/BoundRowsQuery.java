package dev.tenure.internal.hibernate.entities;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.ValueKind;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A query over rows that are passed in as bound values and not stored. With it the database evaluates formulas,
 * restrictions and sort orders for archived rows as it would for live ones.
 */
final class BoundRowsQuery {
    /** The column that numbers the given rows from 0. */
    static final String POSITION = "tenure_position";

    private final Sql sql;
    private final Dialect dialect;
    private final StringBuilder text = new StringBuilder();
    private final List<Object> parameters = new ArrayList<>();

    BoundRowsQuery(Sql sql, Dialect dialect) {
        this.sql = sql;
        this.dialect = dialect;
    }

    BoundRowsQuery add(String piece) {
        text.append(piece);
        return this;
    }

    /** Adds a derived table, without its alias. Each row has one text for each column. */
    BoundRowsQuery table(List<String> names, List<Column> columns, List<List<String>> rows) {
        StringJoiner selects = new StringJoiner(", ");
        List<String> all = Stream.concat(Stream.of(POSITION), names.stream().map(dialect::quote))
                .toList();
        for (int position = 0; position < Math.max(1, rows.size()); position++) {
            List<String> cells = new ArrayList<>(List.of(String.valueOf(position)));
            for (int i = 0; i < columns.size(); i++) {
                cells.add(cell(
                        columns.get(i),
                        rows.isEmpty() ? null : rows.get(position).get(i)));
            }
            if (rows.size() <= 1) {
                // In VALUES, H2 would take the padding off a text.
                return add(IntStream.range(0, all.size())
                        .mapToObj(i -> cells.get(i) + " as " + all.get(i))
                        .collect(Collectors.joining(", ", "(select ", rows.isEmpty() ? " where false)" : ")")));
            }
            selects.add("(" + String.join(", ", cells) + ")");
        }
        return add("(select * from (values " + selects + ") v(" + String.join(", ", all) + "))");
    }

    private String cell(Column column, @Nullable String text) {
        // Asking for a large object would make one, and leave the value in it.
        parameters.add(dialect.values().bind(column, column.kind() == ValueKind.LARGE_OBJECT ? null : text));
        String placeholder = dialect.values().placeholder(column);
        // Text of a fixed length is padded only by its declared type.
        return text != null && column.kind() == ValueKind.OTHER && text.length() < column.length()
                ? "cast(" + placeholder + " as " + column.type() + ")"
                : placeholder;
    }

    BoundRowsQuery table(List<Column> columns, List<RowValues> rows) {
        List<String> names = columns.stream().map(Column::name).toList();
        return table(
                names, columns, rows.stream().map(row -> row.key(names).parts()).toList());
    }

    <T> List<T> list(Sql.RowReader<T> reader) {
        return sql.list(text.toString(), reader, parameters.toArray());
    }
}
