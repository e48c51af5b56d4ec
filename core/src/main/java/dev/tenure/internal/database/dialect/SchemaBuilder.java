package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Builds a {@link Schema} from the rows that a database's system catalog returns. */
public final class SchemaBuilder {

    private record KeyName(TableName table, String name) {}

    private final Map<TableName, List<Column>> columns = new LinkedHashMap<>();
    private final Map<TableName, String> obstacles = new HashMap<>();
    private final Map<TableName, List<String>> keys = new HashMap<>();
    private final Map<TableName, Map<String, List<String>>> unique = new HashMap<>();
    private final Map<KeyName, ForeignKey> foreignKeys = new LinkedHashMap<>();

    public static TableName table(ResultSet row, int index) throws SQLException {
        return new TableName(row.getString(index), row.getString(index + 1));
    }

    /** Takes kind, name, schema, table and text. */
    public static StoredCode code(ResultSet row) throws SQLException {
        return new StoredCode(
                StoredCode.Kind.valueOf(row.getString(1)), row.getString(2), table(row, 3), row.getString(5));
    }

    public void column(TableName table, Column column) {
        columns.computeIfAbsent(table, t -> new ArrayList<>()).add(column);
    }

    public void obstacle(TableName table, String obstacle) {
        obstacles.put(table, obstacle);
    }

    /** Takes schema, table, index name, whether it is the primary key, and column. */
    public void uniqueColumn(ResultSet row) throws SQLException {
        TableName table = table(row, 1);
        if (row.getBoolean(4)) {
            keys.computeIfAbsent(table, t -> new ArrayList<>()).add(row.getString(5));
        } else {
            unique.computeIfAbsent(table, t -> new LinkedHashMap<>())
                    .computeIfAbsent(row.getString(3), n -> new ArrayList<>())
                    .add(row.getString(5));
        }
    }

    /** Takes schema, table, constraint name, column, the parent's schema, table and column, and the delete rule. */
    public void foreignKeyColumn(ResultSet row) throws SQLException {
        TableName child = table(row, 1);
        TableName parent = table(row, 5);
        ForeignKey.OnDelete onDelete = switch (row.getString(8)) {
            case "CASCADE" -> ForeignKey.OnDelete.CASCADE;
            case "SET NULL", "SET DEFAULT" -> ForeignKey.OnDelete.CHANGE;
            default -> ForeignKey.OnDelete.NOTHING;
        };
        ForeignKey key = foreignKeys.computeIfAbsent(
                new KeyName(child, row.getString(3)),
                name -> new ForeignKey(child, new ArrayList<>(), parent, new ArrayList<>(), onDelete));
        key.columns().add(row.getString(4));
        key.parentColumns().add(row.getString(7));
    }

    public Schema build(List<String> searchPath, Map<TableName, TableName> partitions) {
        Map<TableName, TableShape> tables = new LinkedHashMap<>();
        columns.forEach((name, list) -> tables.put(
                name,
                new TableShape(
                        name,
                        List.copyOf(list),
                        keys.getOrDefault(name, List.of()),
                        List.copyOf(unique.getOrDefault(name, Map.of()).values()),
                        obstacles.getOrDefault(name, ""))));
        // A key that points to one partition copies the values of the whole table's key.
        return new Schema(
                tables,
                foreignKeys.values().stream()
                        .map(key -> new ForeignKey(
                                key.child(),
                                key.columns(),
                                partitions.getOrDefault(key.parent(), key.parent()),
                                key.parentColumns(),
                                key.onDelete()))
                        .toList(),
                searchPath,
                partitions);
    }
}
