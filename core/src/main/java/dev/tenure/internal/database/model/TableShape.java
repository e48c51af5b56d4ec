package dev.tenure.internal.database.model;

import java.util.List;
import java.util.Optional;

/**
 * The columns and keys of a table, as the database declares them.
 *
 * @param key the columns that identify a row; empty if there are none
 * @param unique the column sets that must be unique
 * @param obstacle why it cannot be policed, or empty
 */
public record TableShape(
        TableName name, List<Column> columns, List<String> key, List<List<String>> unique, String obstacle) {

    public Optional<Column> column(String column) {
        return columns.stream().filter(c -> c.name().equals(column)).findFirst();
    }

    /** The columns that hold several ids of large objects, which no shadow can carry. */
    public List<Column> arraysOfLargeObjects() {
        return columns.stream()
                .filter(column -> column.castType().equals("oid[]") && !obstacle.startsWith("it is a view"))
                .toList();
    }
}
