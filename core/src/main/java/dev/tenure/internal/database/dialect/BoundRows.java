package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import jakarta.annotation.Nullable;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Rows of values that are bound to one statement. One or two rows go as single values, which the database reads
 * fastest, and more go as one array for each column.
 */
public final class BoundRows {
    private static final int MAX_SINGLE = 2;

    /** From this many rows on, a bulk load is worth its own round trips. */
    private static final int MIN_COPIED = 400;

    private static final int MAX_COPIED = 5000;
    private static final int MAX_BYTES = 4 << 20;

    /** The types of Tenure's own columns. */
    public enum Type {
        BIGINT(Types.BIGINT),
        INTEGER(Types.INTEGER),
        BOOLEAN(Types.BOOLEAN),
        VARCHAR(Types.VARCHAR),
        UUID(Types.VARCHAR),
        BYTES(Types.BINARY);

        private final int jdbc;

        Type(int jdbc) {
            this.jdbc = jdbc;
        }

        private Object[] array(int size) {
            return switch (this) {
                case BIGINT -> new Long[size];
                case INTEGER -> new Integer[size];
                case BOOLEAN -> new Boolean[size];
                case VARCHAR, UUID -> new String[size];
                case BYTES -> new byte[size][];
            };
        }
    }

    /** The columns of such rows, and their SQL for each way to bind them. */
    public static final class Shape {
        private final Dialect dialect;
        private final List<String> names;
        private final List<Type> types;
        private final List<String> sources = new ArrayList<>();

        /** The names have commas between them. */
        public Shape(Dialect dialect, String names, Type... types) {
            this.names = List.of(names.split(", ", -1));
            this.types = List.of(types);
            this.dialect = dialect;
            List<String> sqlTypes = this.types.stream()
                    .map(type -> type == Type.BYTES
                            ? dialect.bytesType()
                            : type.name().toLowerCase(Locale.ROOT))
                    .toList();
            String row = sqlTypes.stream()
                    .map(type -> "cast(? as " + type + ")")
                    .collect(Collectors.joining(", ", "(", ")"));
            sources.add(sqlTypes.stream()
                    .map(dialect::array)
                    .collect(Collectors.joining(", ", "unnest(", ") v(" + names + ")")));
            IntStream.rangeClosed(1, MAX_SINGLE)
                    .forEach(count -> sources.add(
                            "(values " + String.join(", ", Collections.nCopies(count, row)) + ") v(" + names + ")"));
        }

        /** A statement over such rows, which it is given as a table named {@code v}. */
        public Template statement(UnaryOperator<String> fromSource) {
            return new Template(this, sources.stream().map(fromSource).toList(), "");
        }

        public Template insertInto(String table) {
            return new Template(
                    this,
                    sources.stream()
                            .map(source -> "insert into " + table + " (" + String.join(", ", names) + ") select * from "
                                    + source)
                            .toList(),
                    table);
        }

        /** Replaces the rows whose first column is there already. */
        public Template update(Dialect dialect, String table) {
            return statement(source -> dialect.update(table, names, source));
        }

        public Template upsert(Dialect dialect, String table) {
            return statement(source -> dialect.upsert(table, names, "select * from " + source));
        }
    }

    /**
     * One statement in its spellings.
     *
     * @param inserted the table, if it only adds the rows to one
     */
    public record Template(Shape shape, List<String> spellings, String inserted) {
        public BoundRows rows(int count) {
            return new BoundRows(this, count);
        }

        /** Runs it as a write to a table, with a row for each item, a chunk at a time. */
        public <T> void write(Sql sql, String table, List<T> items, BiConsumer<T, BoundRows> filler) {
            for (int from = 0; from < items.size(); ) {
                int size = Math.min(items.size() - from, inserted.isEmpty() ? Sql.CHUNK : MAX_COPIED);
                BoundRows rows = rows(size);
                while (rows.row < size && rows.bytes < MAX_BYTES) {
                    filler.accept(items.get(from++), rows);
                }
                if (inserted.isEmpty()
                        || rows.row < MIN_COPIED
                        || !shape.dialect.copy(sql, inserted, shape.names, rows)) {
                    sql.write(table, rows.sql(), rows.values());
                }
            }
        }
    }

    private final Template template;
    private final Object[][] columns;
    private long bytes;
    private int row;
    private int column;

    private BoundRows(Template template, int count) {
        this.template = template;

        this.columns = new Object[template.shape.types.size()][];
        Arrays.setAll(columns, i -> template.shape.types.get(i).array(count));
    }

    /** Adds the next value, row by row. */
    public BoundRows add(@Nullable Object value) {
        columns[column][row] = value;
        bytes += value instanceof byte[] array ? array.length : 0;
        if (++column == columns.length) {
            column = 0;
            row++;
        }
        return this;
    }

    public int count() {
        return row;
    }

    public @Nullable Object get(int index, int of) {
        return columns[of][index];
    }

    public String sql() {
        return template.spellings.get(row > MAX_SINGLE ? 0 : row);
    }

    public Object[] values() {
        if (row > MAX_SINGLE) {
            Object[] arrays = new Object[columns.length];
            Arrays.setAll(arrays, i -> Arrays.copyOf(columns[i], row));
            return arrays;
        }
        Object[] values = new Object[row * columns.length];
        for (int i = 0; i < values.length; i++) {
            Object value = columns[i % columns.length][i / columns.length];
            int type = template.shape.types.get(i % columns.length).jdbc;
            // A NULL without a type would make the driver prepare the statement again.
            values[i] = value != null ? value : (Sql.Parameter) (statement, index) -> statement.setNull(index, type);
        }
        return values;
    }
}
