package dev.tenure.internal.lifecycle.archive;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.language.binding.QueryScope;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Describes the archive as tables that a query can name. Each has every column that a snapshot may hold, with dropped
 * columns after today's.
 */
record ArchivedTables(Schema schema, Map<TableName, PolicedTable> tables) {
    static ArchivedTables of(TenureTransaction tx) {
        CatalogDefinition definition = tx.catalog().definition();
        Map<TableName, PolicedTable> tables = new LinkedHashMap<>();
        Stream.concat(definition.tables().stream(), definition.retired().stream())
                .forEach(table -> tables.putIfAbsent(table.name(), table));
        Map<TableName, TableShape> shapes = new LinkedHashMap<>();
        tables.forEach((name, table) ->
                shapes.put(name, new TableShape(name, columns(tx, table), table.key(), List.of(), "")));
        List<String> searchPath = Stream.concat(
                        Stream.of(tx.tenureTables().schema()),
                        tables.keySet().stream().map(TableName::schema))
                .distinct()
                .toList();
        return new ArchivedTables(new Schema(shapes, List.of(), searchPath, Map.of()), tables);
    }

    private static List<Column> columns(PoliciesInForce inForce, PolicedTable table) {
        Map<Integer, Column> byId = new LinkedHashMap<>();
        Set<String> names = new HashSet<>();
        for (int version = inForce.catalog().version(); version > 0; version--) {
            CatalogDefinition then = inForce.history().apply(version).definition();
            Stream.concat(then.tables().stream(), then.retired().stream())
                    .filter(other -> other.id() == table.id())
                    .flatMap(other -> other.stored().stream())
                    .filter(column -> !byId.containsKey(column.id()))
                    // A dropped column whose name has been used again is told apart by its id.
                    .forEach(c -> byId.put(
                            c.id(),
                            names.add(c.name())
                                    ? c
                                    : new Column(
                                            c.id(),
                                            c.name() + "_" + c.id(),
                                            c.kind(),
                                            c.type(),
                                            c.castType(),
                                            true,
                                            false,
                                            c.length())));
        }
        return List.copyOf(byId.values());
    }

    PolicedTable table(QueryScope.Range range) {
        return Objects.requireNonNull(tables.get(range.table().name()));
    }
}
