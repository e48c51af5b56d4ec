package dev.tenure.internal.database.postgres;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import jakarta.annotation.Nullable;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Loads rows in bulk with COPY. That needs the driver's own interface, and Tenure does not depend on the driver, so it
 * is reached by reflection.
 */
final class PostgresCopy {
    private static final byte[] BINARY_HEADER =
            Arrays.copyOf("PGCOPY\n\377\r\n".getBytes(StandardCharsets.ISO_8859_1), 19);

    private PostgresCopy() {}

    /** For Tenure's own tables. */
    static boolean binary(Sql sql, String table, List<String> columns, BoundRows rows) {
        int size = BINARY_HEADER.length + Short.BYTES * (1 + rows.count());
        for (int column = 0; column < columns.size(); column++) {
            for (int row = 0; row < rows.count(); row++) {
                Object value = rows.get(row, column);
                if (value instanceof String) {
                    return false;
                }
                size += Integer.BYTES + (value instanceof byte[] bytes ? bytes.length : Long.BYTES);
            }
        }
        ByteBuffer out = ByteBuffer.allocate(size).put(BINARY_HEADER);
        for (int row = 0; row < rows.count(); row++) {
            out.putShort((short) columns.size());
            for (int column = 0; column < columns.size(); column++) {
                put(out, rows.get(row, column));
            }
        }
        out.putShort((short) -1);
        return run(
                sql,
                table,
                "(" + String.join(", ", columns) + ") from stdin (format binary)",
                new ByteArrayInputStream(out.array(), 0, out.position()));
    }

    private static void put(ByteBuffer out, @Nullable Object value) {
        if (value instanceof Long number) {
            out.putInt(Long.BYTES).putLong(number);
        } else if (value instanceof Integer number) {
            out.putInt(Integer.BYTES).putInt(number);
        } else if (value instanceof byte[] bytes) {
            out.putInt(bytes.length).put(bytes);
        } else if (value instanceof Boolean flag) {
            out.putInt(1).put((byte) (flag ? 1 : 0));
        } else {
            out.putInt(-1);
        }
    }

    /** For a live table, whose values are in their text forms. Returns false if one of those needs an expression to be read. */
    static boolean text(Sql sql, Dialect dialect, TableName table, List<Column> columns, List<RowValues> rows) {
        if (columns.stream()
                .anyMatch(column -> column.kind() == ValueKind.LARGE_OBJECT
                        || column.castType().equals("money"))) {
            return false;
        }
        StringBuilder out = new StringBuilder();
        for (RowValues row : rows) {
            for (Column column : columns) {
                append(out, column.kind(), row.get(column.name()));
                out.append('\t');
            }
            out.setCharAt(out.length() - 1, '\n');
        }
        return run(
                sql,
                dialect.quote(table),
                columns.stream()
                        .map(column -> dialect.quote(column.name()))
                        .collect(Collectors.joining(", ", "(", ") from stdin")),
                new ByteArrayInputStream(out.toString().getBytes(StandardCharsets.UTF_8)));
    }

    private static void append(StringBuilder out, ValueKind kind, @Nullable String text) {
        if (text == null) {
            out.append("\\N");
        } else if (kind == ValueKind.BINARY) {
            out.append("\\\\x").append(text);
        } else if (kind == ValueKind.TIMESTAMP_TZ) {
            out.append(
                    text.endsWith("infinity")
                            ? text
                            : text.endsWith(" BC") ? text.replace(" BC", "+00 BC") : text + "+00");
        } else {
            out.append(text.replace("\\", "\\\\")
                    .replace("\t", "\\t")
                    .replace("\n", "\\n")
                    .replace("\r", "\\r"));
        }
    }

    /** PostgreSQL has no COPY into a table whose row-level security applies. */
    private static boolean run(Sql sql, String table, String rest, InputStream rows) {
        String statement = "copy " + table + " " + rest;
        return sql.with(statement, connection -> {
            try {
                Class<?> driver = Class.forName(
                        "org.postgresql.PGConnection",
                        true,
                        connection.getClass().getClassLoader());
                if (!connection.isWrapperFor(driver)
                        || !sql.longs("select 1 where row_security_active(?)", table)
                                .isEmpty()) {
                    return false;
                }
                Object copy = driver.getMethod("getCopyAPI").invoke(connection.unwrap(driver));
                copy.getClass()
                        .getMethod("copyIn", String.class, InputStream.class)
                        .invoke(copy, statement, rows);
                return true;
            } catch (InvocationTargetException e) {
                throw e.getCause() instanceof SQLException refused
                        ? refused
                        : new SQLException("The connection failed during COPY", "08006");
            } catch (ReflectiveOperationException otherDriver) {
                return false;
            }
        });
    }
}
