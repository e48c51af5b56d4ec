package dev.tenure.internal.shadow;

import dev.tenure.TenureException;
import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.dialect.ValueForms;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.ValueKind;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads the live tables. */
public final class LiveRows {

    private final Sql sql;
    private final Dialect dialect;
    private final ValueForms forms;

    public LiveRows(Sql sql, Dialect dialect) {
        this.sql = sql;
        this.dialect = dialect;
        this.forms = dialect.values();
    }

    /** The rows whose columns hold one of these values, by their keys. */
    public Map<RowKey, RowValues> read(PolicedTable table, List<String> by, Collection<RowKey> wanted, Lock lock) {
        Map<RowKey, RowValues> rows = readLater(table, by, wanted, lock);
        sql.flush();
        return rows;
    }

    /** The same as part of the next round trip, which fills the result. */
    public Map<RowKey, RowValues> readLater(PolicedTable table, List<String> by, Collection<RowKey> wanted, Lock lock) {
        List<Column> columns = table.stored();
        Map<RowKey, RowValues> rows = new LinkedHashMap<>();
        eachLater(table, selected(columns), by, wanted, lock, row -> {
            Map<String, String> values = new LinkedHashMap<>();
            for (int i = 0; i < columns.size(); i++) {
                values.put(columns.get(i).name(), forms.text(columns.get(i), row, i + 1));
            }
            RowValues read = new RowValues(values, 1);
            rows.merge(read.key(table.key()), read, (first, again) -> {
                if (!table.keyless()) {
                    throw new TenureException(
                            "Two rows of " + table.name() + " have the same id. Remove one, and add a primary key.");
                }
                return new RowValues(values, first.copies() + 1);
            });
        });
        return rows;
    }

    /** The lookup keys of the rows whose columns hold one of these values. */
    public Set<RowKey> keys(PolicedTable table, List<String> by, Collection<RowKey> wanted, Lock lock) {
        List<Column> lookup = table.columns(table.lookup());
        Set<RowKey> keys = new LinkedHashSet<>();
        each(table, selected(lookup), by, wanted, lock, row -> keys.add(key(lookup, row, 1)));
        return keys;
    }

    /** The next lookup keys in their order. */
    public List<RowKey> page(PolicedTable table, RowKey after) {
        List<Column> lookup = table.columns(table.lookup());
        String names = lookup.stream().map(this::name).collect(Collectors.joining(", "));
        String where = after.equals(RowKey.NONE)
                ? ""
                : " where (" + names + ") > ("
                        + lookup.stream().map(forms::placeholder).collect(Collectors.joining(", ")) + ")";
        List<RowKey> keys = sql.list(
                "select " + String.join(", ", selected(lookup)) + " from " + dialect.quote(table.name()) + " r" + where
                        + (table.keyless() ? " group by " + names : "") + " order by " + names + " limit " + Sql.CHUNK,
                row -> key(lookup, row, 1),
                IntStream.range(0, after.parts().size())
                        .mapToObj(i -> forms.bind(lookup.get(i), after.parts().get(i)))
                        .toArray());
        if (keys.stream().anyMatch(RowKey::hasNull)) {
            throw new TenureException("A row of " + table.name() + " has NULL in " + table.lookup()
                    + ", so it cannot be backed up." + " Fill that in, and make it NOT NULL.");
        }
        return keys;
    }

    /** The keys of the rows that meet a condition over the alias {@code r}. */
    public List<RowKey> keysWhere(PolicedTable table, String condition) {
        List<Column> key = table.columns(table.key());
        return sql.list(
                "select " + String.join(", ", selected(key)) + " from " + dialect.quote(table.name()) + " r where "
                        + condition,
                row -> key(key, row, 1));
    }

    /** Selects expressions over the alias {@code r} from the rows whose columns hold one of these values. */
    public void each(
            PolicedTable table,
            List<String> expressions,
            List<String> by,
            Collection<RowKey> wanted,
            Lock lock,
            Sql.RowVisitor visitor) {
        if (!wanted.isEmpty()) {
            eachLater(table, expressions, by, wanted, lock, visitor);
            sql.flush();
        }
    }

    private void eachLater(
            PolicedTable table,
            List<String> expressions,
            List<String> by,
            Collection<RowKey> wanted,
            Lock lock,
            Sql.RowVisitor visitor) {
        List<Column> columns = table.columns(by);
        String query = "select "
                + Stream.concat(expressions.stream(), selected(columns).stream())
                        .collect(Collectors.joining(", "))
                + forms.rowsWith(dialect.quote(table.name()), columns, this::name) + lock.clause();
        for (List<RowKey> chunk : Sql.chunks(new LinkedHashSet<>(wanted))) {
            Set<RowKey> exact = columns.size() == 1 ? Set.of() : new HashSet<>(chunk);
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
                        if (columns.size() == 1 || exact.contains(key(columns, row, expressions.size() + 1))) {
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
        return Sql.chunks(values).stream()
                .flatMap(chunk -> sql
                        .list(
                                "select " + String.join(", ", Collections.nCopies(chunk.size(), one)),
                                row -> key(Collections.nCopies(chunk.size(), column), row, 1),
                                chunk.toArray())
                        .get(0)
                        .parts()
                        .stream())
                .toList();
    }

    /** The text form of a value as someone typed it. */
    public String parse(Column column, String typed) {
        return column.kind() == ValueKind.TEXT
                ? typed
                : sql.list(
                                "select "
                                        + forms.select(
                                                column,
                                                "cast(" + forms.placeholder(column) + " as " + column.type() + ")"),
                                row -> key(List.of(column), row, 1),
                                forms.bind(column, typed))
                        .get(0)
                        .parts()
                        .get(0);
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
