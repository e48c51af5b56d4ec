package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import jakarta.annotation.Nullable;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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

        /** A NULL without a type would make the driver prepare the statement again. */
        @SuppressWarnings("ImmutableEnumChecker") // It has no state.
        private final Sql.Parameter none;

        Type(int jdbc) {
            this.none = (statement, index) -> statement.setNull(index, jdbc);
        }

        /** The type of a column in a table's definition, as in {@code (row_id bigint not null, state BYTES)}. */
        private static Type of(String column, String definition) {
            Matcher type = Pattern.compile("[(,] ?" + column + " (\\w+)").matcher(definition);
            if (!type.find()) {
                throw new IllegalArgumentException("No column " + column + " in " + definition);
            }
            return valueOf(type.group(1).toUpperCase(Locale.ROOT));
        }

        /** Arrays and bulk loads convert nothing, so there a number must have just the column's width. */
        private @Nullable Object exactly(@Nullable Object value) {
            if (this == INTEGER && value instanceof Long number) {
                return Math.toIntExact(number);
            }
            return this == BIGINT && value instanceof Integer number ? Long.valueOf(number) : value;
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

        /** Some columns of one of Tenure's own tables, with the types that its definition gives them. */
        public static Shape of(Dialect dialect, String definition, String names) {
            return new Shape(
                    dialect,
                    names,
                    Stream.of(names.split(", ", -1))
                            .map(name -> Type.of(name, definition))
                            .toArray(Type[]::new));
        }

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
            return new Template(this, sources.stream().map(fromSource).toList(), "", false);
        }

        public Template insertInto(String table) {
            String insert = "insert into " + table + " (" + String.join(", ", names) + ") ";
            String row = types.stream().map(Shape::placeholder).collect(Collectors.joining(", ", "(", ")"));
            return new Template(
                    this,
                    IntStream.rangeClosed(0, MAX_SINGLE)
                            .mapToObj(count -> insert
                                    + (count == 0
                                            ? "select * from " + sources.get(0)
                                            : "values " + String.join(", ", Collections.nCopies(count, row))))
                            .toList(),
                    table,
                    false);
        }

        /** For a value that goes straight into a column. */
        private static String placeholder(Type type) {
            return type == Type.UUID ? "cast(? as uuid)" : "?";
        }

        /** Replaces rows by their first column. They must all be there. */
        public Template update(Dialect dialect, String table) {
            List<String> spellings =
                    new ArrayList<>(statement(source -> dialect.update(table, names, source)).spellings);
            spellings.set(
                    1,
                    IntStream.range(1, names.size())
                            .mapToObj(i -> names.get(i) + " = " + placeholder(types.get(i)))
                            .collect(Collectors.joining(
                                    ", ", "update " + table + " set ", " where " + names.get(0) + " = ?")));
            return new Template(this, List.copyOf(spellings), "", true);
        }

        public Template upsert(Dialect dialect, String table) {
            return statement(source -> dialect.upsert(table, names, "select * from " + source));
        }
    }

    /**
     * One statement in its spellings.
     *
     * @param inserted the table, if it only adds the rows to one
     * @param keyLast whether a single row's first value is bound after the others
     */
    public record Template(Shape shape, List<String> spellings, String inserted, boolean keyLast) {
        public BoundRows rows(int count) {
            return new BoundRows(this, count);
        }

        /** Runs it as a write to a table, with a row for each item, a chunk at a time. */
        public <T> void write(Sql sql, String table, List<T> items, BiConsumer<T, BoundRows> filler) {
            for (int from = 0; from < items.size(); ) {
                int size = Math.min(items.size() - from, inserted.isEmpty() ? Sql.CHUNK : MAX_COPIED);
                BoundRows rows = rows(size);
                while (rows.filled < rows.cells.length && rows.bytes < MAX_BYTES) {
                    filler.accept(items.get(from++), rows);
                }
                if (inserted.isEmpty()
                        || rows.count() < MIN_COPIED
                        || !shape.dialect.copy(sql, inserted, shape.names, rows)) {
                    sql.write(table, rows.sql(), rows.values());
                }
            }
        }
    }

    private final Template template;
    private final int width;
    /** Row by row. */
    private final Object[] cells;

    private long bytes;
    private int filled;

    private BoundRows(Template template, int count) {
        this.template = template;

        this.width = template.shape.types.size();
        this.cells = new Object[count * width];
    }

    /** Adds the next value, row by row. */
    public BoundRows add(@Nullable Object value) {
        cells[filled++] = value;
        bytes += value instanceof byte[] array ? array.length : 0;

        return this;
    }

    public int count() {
        return filled / width;
    }

    public @Nullable Object get(int index, int of) {
        return template.shape.types.get(of).exactly(cells[index * width + of]);
    }

    public String sql() {
        return template.spellings.get(count() > MAX_SINGLE ? 0 : count());
    }

    public Object[] values() {
        List<Type> types = template.shape.types;
        boolean arrays = count() > MAX_SINGLE;
        Object[] values = new Object[arrays ? width : filled];
        int shift = template.keyLast && count() == 1 ? 1 : 0;
        for (int i = 0; i < values.length; i++) {
            int cell = (i + shift) % values.length;
            values[i] = arrays ? column(i) : cells[cell] != null ? cells[cell] : types.get(cell % width).none;
        }
        return values;
    }

    private Object[] column(int of) {
        Object[] array = template.shape.types.get(of).array(count());
        for (int row = 0; row < array.length; row++) {
            array[row] = get(row, of);
        }
        return array;
    }
}
