package dev.tenure.internal.database.h2;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ValueKind;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Turns H2's column values into text and back. Bytes are written in hexadecimal, and an array as a JSON array of its
 * elements' texts.
 */
public final class H2Values implements ValueCodec {

    @Override
    public String select(Column column, String expression) {
        return expression;
    }

    @Override
    public @Nullable String text(Column column, ResultSet row, int index) throws SQLException {
        if (column.kind() != ValueKind.ARRAY && column.kind() != ValueKind.BINARY_ARRAY) {
            return scalar(column.kind() == ValueKind.BINARY, row, index);
        }
        java.sql.Array array = row.getArray(index);
        if (array == null) {
            return null;
        }
        List<String> elements = new ArrayList<>();
        try (ResultSet rows = array.getResultSet()) {
            while (rows.next()) {
                elements.add(scalar(column.kind() == ValueKind.BINARY_ARRAY, rows, 2));
            }
        }
        return Json.write(elements);
    }

    private static @Nullable String scalar(boolean binary, ResultSet row, int index) throws SQLException {
        if (!binary) {
            return row.getString(index);
        }
        byte[] bytes = row.getBytes(index);
        return bytes == null ? null : HexFormat.of().formatHex(bytes);
    }

    @Override
    public String placeholder(Column column) {
        return "cast(? as " + column.castType() + ")";
    }

    @Override
    public Sql.Parameter bind(Column column, @Nullable String text) {
        return (statement, index) -> statement.setObject(index, value(column.kind(), text));
    }

    @Override
    public String rowsWith(String table, List<Column> columns, Function<Column, String> name) {
        // With ANY, H2 uses an index only for a single column.
        return columns.stream()
                        .map(column -> "cast(? as " + column.castType() + " array)")
                        .collect(Collectors.joining(", ", " from unnest(", ")"))
                + IntStream.range(0, columns.size())
                        .mapToObj(i -> "k" + i)
                        .collect(Collectors.joining(", ", " u(", ") join " + table + " r on "))
                + IntStream.range(0, columns.size())
                        .mapToObj(i -> name.apply(columns.get(i)) + " = u.k" + i)
                        .collect(Collectors.joining(" and "));
    }

    @Override
    public Object bindAll(Column column, List<String> texts) {
        return texts.stream().map(text -> value(column.kind(), text)).toArray();
    }

    private static @Nullable Object value(ValueKind kind, @Nullable String text) {
        if (text == null) {
            return null;
        }
        return switch (kind) {
            case BINARY -> HexFormat.of().parseHex(text);
            // H2 takes text for a JSON string, and bytes for a JSON document.
            case JSON -> text.getBytes(UTF_8);
            case ARRAY -> Json.read(text, String[].class);
            case BINARY_ARRAY ->
                Arrays.stream(Json.read(text, String[].class))
                        .map(hex -> value(ValueKind.BINARY, hex))
                        .toArray();
            default -> text;
        };
    }
}
