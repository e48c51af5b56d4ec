package dev.tenure.internal.hibernate.entities;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The rows of a snapshot from which detached entities are built, which can be looked up by any of their columns. */
public final class SnapshotRows {
    private record Lookup(TableName table, List<String> columns) {}

    private final Mappings mappings;
    private final Sql sql;
    private final Catalog catalog;
    private final Map<TableName, List<RowValues>> rows = new HashMap<>();
    private final Map<Lookup, Map<RowKey, List<RowValues>>> indexes = new HashMap<>();

    public SnapshotRows(Mappings mappings, Sql sql, Catalog catalog) {
        this.mappings = mappings;
        this.sql = sql;
        this.catalog = catalog;
    }

    Sql sql() {
        return sql;
    }

    BoundRowsQuery query() {
        return new BoundRowsQuery(sql, mappings.names().dialect());
    }

    /** With no rows, it says that the table is part of the record. */
    void add(TableName table, List<RowValues> more) {
        rows.computeIfAbsent(table, same -> new ArrayList<>()).addAll(more);
        indexes.clear();
    }

    /** Empty if the table is no part of the record. */
    Optional<List<RowValues>> of(TableName table) {
        return Optional.ofNullable(rows.get(table));
    }

    List<RowValues> where(TableName table, List<String> by, RowKey value) {
        return value.hasNull()
                ? List.of()
                : indexes.computeIfAbsent(
                                new Lookup(table, by),
                                same -> rows.getOrDefault(table, List.of()).stream()
                                        .collect(Collectors.groupingBy(row -> row.key(by))))
                        .getOrDefault(value, List.of());
    }

    /** The same in the live table, for what is needed of a row outside the record: its class, and its place in an order. */
    List<RowValues> live(TableName table, List<String> by, RowKey value) {
        Dialect dialect = mappings.names().dialect();
        ValueCodec forms = dialect.values();
        List<Column> columns = columns(table).stream()
                .filter(column -> column.kind() != ValueKind.LARGE_OBJECT)
                .toList();
        List<Column> key =
                by.stream().map(name -> column(table, name).orElseThrow()).toList();
        return sql.list(
                columns.stream()
                                .map(column -> forms.select(column, dialect.quote(column.name())))
                                .collect(Collectors.joining(", ", "select ", " from " + dialect.quote(table)))
                        + key.stream()
                                .map(column -> dialect.quote(column.name()) + " = " + forms.placeholder(column))
                                .collect(Collectors.joining(" and ", " where ", "")),
                row -> {
                    Map<String, String> values = new HashMap<>();
                    for (int i = 0; i < columns.size(); i++) {
                        values.put(columns.get(i).name(), forms.text(columns.get(i), row, i + 1));
                    }
                    return new RowValues(values, 1);
                },
                IntStream.range(0, key.size())
                        .mapToObj(i -> forms.bind(key.get(i), value.parts().get(i)))
                        .toArray());
    }

    /** By the catalog if it has the table, since that follows a migration. */
    List<Column> columns(TableName table) {
        return catalog.find(table)
                .map(PolicedTable::columns)
                .orElseGet(() -> mappings.schema().table(table).columns());
    }

    Optional<Column> column(TableName table, String name) {
        return columns(table).stream()
                .filter(column -> column.name().equals(name))
                .findFirst();
    }
}
