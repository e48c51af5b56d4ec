package dev.tenure.internal.storage.live;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ColumnTexts;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.PolicedTable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads the live tables. A read that row-level security may have filtered is an error, since a missing row counts as deleted. */
public final class LiveRows {

    private final Sql sql;
    private final Dialect dialect;
    private final ValueCodec forms;

    public LiveRows(Sql sql, Dialect dialect) {
        this.sql = sql;
        this.dialect = dialect;
        this.forms = dialect.values();
    }

    /** The rows whose columns hold one of these values, by their keys. */
    public Map<RowKey, RowValues> read(
            PolicedTable table, List<String> by, Collection<RowKey> wanted, RowLockMode lock) {
        Map<RowKey, RowValues> rows = readLater(table, by, wanted, lock);
        sql.flush();
        return rows;
    }

    /** The same as part of the next round trip, which fills the result. */
    public Map<RowKey, RowValues> readLater(
            PolicedTable table, List<String> by, Collection<RowKey> wanted, RowLockMode lock) {
        List<Column> columns = table.stored();
        Map<RowKey, RowValues> rows = new LinkedHashMap<>();
        if (wanted.isEmpty()) {
            return rows;
        }
        ColumnTexts.Names names = new ColumnTexts.Names(table.storedNames());
        Sql.RowVisitor visitor = row -> collect(table, values(forms, columns, names, row, 1), rows);
        reading(List.of(table), columns, () -> {
            if (!rangeLater(table, by, wanted, lock, visitor)) {
                eachLater(table, selected(columns), by, wanted, lock, visitor);
            }
        });
        checkFound(table, by, wanted, rows::size);
        return rows;
    }

    /** Many numbers that lie close together are read as a range, which takes one descent into the index. Returns whether they were. */
    private boolean rangeLater(
            PolicedTable table, List<String> by, Collection<RowKey> wanted, RowLockMode lock, Sql.RowVisitor visitor) {
        Column key = table.column(by.get(0));
        if (wanted.size() < Sql.CHUNK
                || by.size() > 1
                || !by.equals(table.key())
                || key.kind() != ValueKind.INTEGER
                || key.generated()
                || wanted.stream().anyMatch(RowKey::hasNull)) {
            return false;
        }
        long[] numbers = wanted.stream()
                .mapToLong(value -> Long.parseLong(value.parts().get(0)))
                .sorted()
                .distinct()
                .toArray();
        // A lock must not reach a row that was not asked for.
        if (Long.compareUnsigned(
                        numbers[numbers.length - 1] - numbers[0], (lock == RowLockMode.NONE ? 2L : 1L) * numbers.length)
                >= 0) {
            return false;
        }
        int index = table.stored().indexOf(key) + 1;
        sql.later(
                "select " + String.join(", ", selected(table.stored())) + " from " + dialect.quote(table.name())
                        + " r where " + name(key) + " between ? and ?" + lock.clause(),
                numbers.length,
                row -> {
                    if (Arrays.binarySearch(numbers, Long.parseLong(row.getString(index))) >= 0) {
                        visitor.visit(row);
                    }
                },
                new Object[] {numbers[0], numbers[numbers.length - 1]});
        return true;
    }

    public static RowValues values(
            ValueCodec forms, List<Column> columns, ColumnTexts.Names names, ResultSet row, int first)
            throws SQLException {
        ColumnTexts texts = new ColumnTexts(names);
        for (int i = 0; i < columns.size(); i++) {
            texts.set(i, forms.text(columns.get(i), row, first + i));
        }
        return new RowValues(texts, 1);
    }

    public static void collect(PolicedTable table, RowValues read, Map<RowKey, RowValues> rows) {
        rows.merge(read.key(table.key()), read, (first, again) -> {
            if (!table.keyless()) {
                throw new TenureException(
                        "Two rows of " + table.name() + " have the same id. Remove one, and add a primary key.");
            }
            return new RowValues(again.byColumn(), first.copies() + 1);
        });
    }

    /** The lookup keys of the rows whose columns hold one of these values. */
    public Set<RowKey> keys(PolicedTable table, List<String> by, Collection<RowKey> wanted, RowLockMode lock) {
        List<Column> lookup = table.columns(table.lookup());
        Set<RowKey> keys = new LinkedHashSet<>();
        each(table, selected(lookup), by, wanted, lock, row -> keys.add(key(lookup, row, 1)));
        return keys;
    }

    /** The next lookup keys in their order. */
    public List<RowKey> page(PolicedTable table, RowKey after) {
        return page(table, after, Sql.CHUNK);
    }

    public List<RowKey> page(PolicedTable table, RowKey after, int count) {
        List<Column> lookup = table.columns(table.lookup());
        String names = lookup.stream().map(this::name).collect(Collectors.joining(", "));
        String where = after.equals(RowKey.NONE)
                ? ""
                : " where (" + names + ") > ("
                        + lookup.stream().map(forms::placeholder).collect(Collectors.joining(", ")) + ")";
        List<RowKey> keys = new ArrayList<>();
        reading(
                List.of(table),
                lookup,
                () -> keys.addAll(sql.list(
                        "select " + String.join(", ", selected(lookup)) + " from " + dialect.quote(table.name()) + " r"
                                + where + (table.keyless() ? " group by " + names : "") + " order by " + names
                                + " limit " + count,
                        row -> key(lookup, row, 1),
                        IntStream.range(0, after.parts().size())
                                .mapToObj(i ->
                                        forms.bind(lookup.get(i), after.parts().get(i)))
                                .toArray())));
        checkVisible(List.of(table.name()));
        if (keys.stream().anyMatch(RowKey::hasNull)) {
            throw new TenureException("A row of " + table.name() + " has NULL in " + table.lookup()
                    + ", so it cannot be backed up." + " Fill that in, and make it NOT NULL.");
        }
        return keys;
    }

    /** The keys of the rows that meet a condition over the alias {@code r}. */
    public List<RowKey> keysWhere(PolicedTable table, String condition) {
        List<Column> key = table.columns(table.key());
        List<RowKey> keys = new ArrayList<>();
        forms.testing(
                sql,
                List.of(),
                key,
                ZoneOffset.UTC,
                () -> keys.addAll(sql.list(
                        "select " + String.join(", ", selected(key)) + " from " + dialect.quote(table.name())
                                + " r where " + condition,
                        row -> key(key, row, 1))));
        checkVisible(List.of(table.name()));
        return keys;
    }

    /** Selects expressions over the alias {@code r} from the rows whose columns hold one of these values. */
    public void each(
            PolicedTable table,
            List<String> expressions,
            List<String> by,
            Collection<RowKey> wanted,
            RowLockMode lock,
            Sql.RowVisitor visitor) {
        List<Column> keys = table.columns(
                Stream.concat(table.lookup().stream(), by.stream()).toList());
        each(table, expressions, by, wanted, lock, visitor, work -> reading(List.of(table), keys, work));
    }

    /** The same, with the statements run by something that fixes the settings which the expressions depend on. */
    public void each(
            PolicedTable table,
            List<String> expressions,
            List<String> by,
            Collection<RowKey> wanted,
            RowLockMode lock,
            Sql.RowVisitor visitor,
            Consumer<Runnable> settings) {
        if (!wanted.isEmpty()) {
            AtomicInteger found = new AtomicInteger();
            settings.accept(() -> eachLater(table, expressions, by, wanted, lock, row -> {
                found.incrementAndGet();
                visitor.visit(row);
            }));
            checkFound(table, by, wanted, found::get);
            sql.flush();
        }
    }

    /** Throws if this role may not see every row of tables that have just been read. */
    public void checkVisible(Collection<TableName> tables) {
        dialect.systemCatalog().checkNoRowIsHidden(sql, tables, () -> true);
        sql.flush();
    }

    /** Where every row that was asked for by its key has come, none was hidden. */
    private void checkFound(PolicedTable table, List<String> by, Collection<RowKey> wanted, IntSupplier found) {
        dialect.systemCatalog()
                .checkNoRowIsHidden(
                        sql,
                        List.of(table.name()),
                        () -> table.keyless()
                                || !by.equals(table.key())
                                || found.getAsInt() < new HashSet<>(wanted).size());
    }

    /** Runs statements that select the text of some columns of these tables. */
    public void reading(List<PolicedTable> tables, List<Column> columns, Runnable work) {
        List<Column> compared = new ArrayList<>();
        for (PolicedTable table : tables) {
            table.lookup().forEach(column -> compared.add(table.column(column)));
            table.references()
                    .forEach(reference ->
                            reference.link().columns().forEach(column -> compared.add(table.column(column))));
        }
        forms.reading(sql, columns, compared, work);
    }

    private void eachLater(
            PolicedTable table,
            List<String> expressions,
            List<String> by,
            Collection<RowKey> wanted,
            RowLockMode lock,
            Sql.RowVisitor visitor) {
        List<Column> columns = table.columns(by);
        String query = "select "
                + Stream.concat(expressions.stream(), selected(columns).stream())
                        .collect(Collectors.joining(", "))
                + forms.rowsWith(dialect.quote(table.name()), columns, this::name) + lock.clause();
        for (List<RowKey> chunk : Sql.chunks(new LinkedHashSet<>(wanted), Sql.LARGE_CHUNK)) {
            boolean combines = columns.size() > 1 && chunk.size() > 1;
            Set<RowKey> exact = !combines ? Set.of() : new HashSet<>(chunk);
            Object[] arrays = IntStream.range(0, columns.size())
                    .mapToObj(i -> forms.bindAll(
                            columns.get(i),
                            chunk.stream().map(key -> key.parts().get(i)).toList()))
                    .toArray();
            // With several columns the query may also find their other combinations.
            sql.later(
                    query,
                    chunk.size(),
                    row -> {
                        if (!combines || exact.contains(key(columns, row, expressions.size() + 1))) {
                            visitor.visit(row);
                        }
                    },
                    arrays);
        }
    }

    /** Selects the expressions, and then the key, from a row that is given and not stored. */
    public void asIfLive(PolicedTable table, List<String> expressions, RowValues values, Sql.RowVisitor visitor) {
        sql.each(
                "select "
                        + Stream.concat(expressions.stream(), selected(table.columns(table.key())).stream())
                                .collect(Collectors.joining(", "))
                        + " from (select "
                        + table.columns().stream()
                                .map(column -> forms.placeholder(column) + " as " + dialect.quote(column.name()))
                                .collect(Collectors.joining(", "))
                        + ") r",
                visitor,
                table.columns().stream()
                        .map(column -> forms.bind(
                                column, column.kind() == ValueKind.LARGE_OBJECT ? null : values.get(column.name())))
                        .toArray());
    }

    /** Reads a key from the columns that start at an index. */
    public RowKey key(List<Column> columns, ResultSet row, int first) throws SQLException {
        List<String> parts = new ArrayList<>();
        for (Column column : columns) {
            parts.add(forms.text(column, row, first + parts.size()));
        }
        return new RowKey(parts);
    }

    /** The text forms that a column gives values, which are not always the values' own. */
    public List<String> spell(Column column, List<Sql.Parameter> values) {
        if (values.isEmpty()) {
            return List.of();
        }
        String one = forms.select(
                column, "cast(? as " + (column.kind() == ValueKind.BINARY ? column.castType() : column.type()) + ")");
        List<String> texts = new ArrayList<>();
        forms.reading(
                sql,
                List.of(column),
                List.of(column),
                () -> Sql.chunks(values)
                        .forEach(chunk -> texts.addAll(sql.list(
                                        "select " + String.join(", ", Collections.nCopies(chunk.size(), one)),
                                        row -> key(Collections.nCopies(chunk.size(), column), row, 1),
                                        chunk.toArray())
                                .get(0)
                                .parts())));
        return texts;
    }

    /** The text form of a value as someone typed it. */
    public String parse(Column column, String typed) {
        if (column.kind() == ValueKind.TEXT) {
            return typed;
        }
        List<RowKey> parsed = new ArrayList<>();
        forms.reading(
                sql,
                List.of(column),
                List.of(column),
                () -> parsed.addAll(sql.list(
                        "select "
                                + forms.select(
                                        column, "cast(" + forms.placeholder(column) + " as " + column.type() + ")"),
                        row -> key(List.of(column), row, 1),
                        forms.bind(column, typed))));
        return parsed.get(0).parts().get(0);
    }

    private List<String> selected(List<Column> columns) {
        return columns.stream()
                .map(column -> forms.select(column, name(column)))
                .toList();
    }

    private String name(Column column) {
        return "r." + dialect.quote(column.name());
    }
}
