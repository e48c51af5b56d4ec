package dev.tenure.internal.storage.live;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes the live tables, for purging, restoring and reinstating. */
public final class LiveWrites {

    /** A bulk load holds its rows more than once, so large rows go one by one. */
    private static final int MAX_COPIED_CHARACTERS = 1 << 22;

    private static final int MIN_COPIED = 2;

    private final Sql sql;
    private final Dialect dialect;
    private final ValueCodec forms;

    public LiveWrites(Sql sql, Dialect dialect) {
        this.sql = sql;
        this.dialect = dialect;
        this.forms = dialect.values();
    }

    /** Inserts rows. A column that a row does not have gets its default. */
    public void insert(PolicedTable table, List<RowValues> rows) {
        byColumns(rows, table).forEach((columns, group) -> {
            String insert = "insert into " + dialect.quote(table.name()) + " ("
                    + join(columns, column -> dialect.quote(column.name()), ", ") + ") overriding system value ";
            List<RowValues> all = new ArrayList<>();
            for (RowValues row : group) {
                for (int i = 0; i < row.copies(); i++) {
                    all.add(row);
                }
            }
            forms.writing(sql, columns, () -> {
                if (all.size() < MIN_COPIED
                        || characters(all) > MAX_COPIED_CHARACTERS
                        || !dialect.copy(sql, table.name(), columns, all)) {
                    sql.batch(
                            insert + "values (" + join(columns, forms::placeholder, ", ") + ")",
                            all.stream().map(row -> bound(columns, row)).toList());
                }
            });
        });
    }

    private static long characters(List<RowValues> rows) {
        return rows.stream().mapToLong(RowValues::characters).sum();
    }

    /** Sets the columns that each row has, other than its key, and raises its version if that is asked for. */
    public void update(PolicedTable table, List<RowValues> rows, boolean raiseVersion) {
        List<Column> key = table.columns(table.key());
        byColumns(rows, table).forEach((columns, group) -> {
            List<Column> set =
                    columns.stream().filter(column -> !key.contains(column)).toList();
            String statement = "update " + dialect.quote(table.name()) + " set "
                    + Stream.concat(
                                    set.stream().map(this::equal),
                                    raiseVersion ? raise(table).stream() : Stream.empty())
                            .collect(Collectors.joining(", "))
                    + " where " + join(key, this::equal, " and ");
            if (set.isEmpty() && (!raiseVersion || raise(table).isEmpty())) {
                return;
            }
            // The table's triggers run under the same settings, so those are left alone where only NULL is written.
            List<Column> given = columns.stream()
                    .filter(column -> group.stream().anyMatch(row -> row.get(column.name()) != null))
                    .toList();
            forms.writing(
                    sql,
                    given,
                    () -> expectAll(
                            table,
                            sql.batch(
                                    statement,
                                    group.stream()
                                            .map(row -> bound(
                                                    Stream.concat(set.stream(), key.stream())
                                                            .toList(),
                                                    row))
                                            .toList())));
        });
    }

    /** Deletes rows, if they are still there: the database may have taken them with a row deleted before. */
    public void delete(PolicedTable table, List<RowKey> keys) {
        List<Column> key = table.columns(table.key());
        String where = join(
                key,
                column -> table.lookup().contains(column.name())
                        ? equal(column)
                        : forms.select(column, dialect.quote(column.name())) + " is not distinct from "
                                + forms.select(column, forms.placeholder(column)),
                " and ");
        forms.writing(
                sql,
                keys.isEmpty() ? List.of() : key,
                () -> sql.batch(
                        "delete from " + dialect.quote(table.name()) + " where " + where,
                        keys.stream().map(k -> bound(key, table.keyValues(k))).toList()));
    }

    private Optional<String> raise(PolicedTable table) {
        return Optional.ofNullable(table.facts().version())
                .flatMap(table::findColumn)
                .filter(column -> column.kind().isDate()
                        || column.kind() == ValueKind.INTEGER
                        || column.type().matches("(?i)numeric.*"))
                .map(column -> dialect.quote(column.name()) + " = " + next(column));
    }

    /** A number wraps around at the end of its type, as it does when Hibernate raises it. */
    private String next(Column version) {
        String name = dialect.quote(version.name());
        if (version.kind() != ValueKind.INTEGER) {
            return name + (version.kind().isDate() ? " + interval '1' second" : " + 1");
        }
        long largest = switch (version.castType().toLowerCase(Locale.ROOT)) {
            case "tinyint" -> Byte.MAX_VALUE;
            case "smallint" -> Short.MAX_VALUE;
            case "integer" -> Integer.MAX_VALUE;
            default -> Long.MAX_VALUE;
        };
        return "case when " + name + " = " + largest + " then -" + name + " - 1 else " + name + " + 1 end";
    }

    private static void expectAll(PolicedTable table, int[] counts) {
        if (Arrays.stream(counts).anyMatch(count -> count == 0)) {
            throw new TenureException(
                    "An update of " + table.name() + " changed no row. Remove the trigger or rule that stops it.");
        }
    }

    private static Map<List<Column>, List<RowValues>> byColumns(List<RowValues> rows, PolicedTable table) {
        List<Column> stored = table.stored();
        List<RowValues> whole = new ArrayList<>();
        Map<List<Column>, List<RowValues>> groups = new LinkedHashMap<>();
        for (RowValues row : rows) {
            List<Column> present = new ArrayList<>(stored);
            present.removeIf(column -> !row.byColumn().containsKey(column.name()));
            (present.size() == stored.size() ? whole : groups.computeIfAbsent(present, columns -> new ArrayList<>()))
                    .add(row);
        }
        if (!whole.isEmpty()) {
            groups.put(stored, whole);
        }
        return groups;
    }

    private String equal(Column column) {
        return dialect.quote(column.name()) + " = " + forms.placeholder(column);
    }

    private List<Object> bound(List<Column> columns, RowValues row) {
        return columns.stream()
                .<Object>map(column -> forms.bind(column, row.get(column.name())))
                .toList();
    }

    private static String join(List<Column> columns, Function<Column, String> each, String separator) {
        return columns.stream().map(each).collect(Collectors.joining(separator));
    }
}
