package dev.tenure.internal.database.model;

import dev.tenure.TenureException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The tables and foreign keys that the database has, as opposed to those that Hibernate maps.
 *
 * @param searchPath the schemas in which an unqualified name is looked up, in order
 * @param partitions the partitioned table that each partition belongs to
 */
public record Schema(
        Map<TableName, TableShape> tables,
        List<ForeignKey> foreignKeys,
        List<String> searchPath,
        Map<TableName, TableName> partitions) {

    public TableShape table(TableName name) {
        TableShape shape = tables.get(name);
        if (shape == null) {
            throw new TenureException("Table " + name + " does not exist. Create the schema before Tenure starts.");
        }
        return shape;
    }

    /** Resolves a name of one, two or three parts, each already in the database's spelling. */
    public Optional<TableName> find(List<String> parts) {
        String name = parts.get(parts.size() - 1);
        List<String> schemas = parts.size() == 1 ? searchPath : List.of(parts.get(parts.size() - 2));
        return schemas.stream()
                .map(schema -> new TableName(schema, name))
                .filter(tables::containsKey)
                .findFirst();
    }

    /** These tables, and all that a cascading TRUNCATE of them would empty too. */
    public Set<TableName> withChildren(Set<TableName> parents) {
        Set<TableName> all = new LinkedHashSet<>(parents);
        foreignKeys.stream().filter(key -> parents.contains(key.parent())).forEach(key -> all.add(key.child()));
        return all.size() == parents.size() ? all : withChildren(all);
    }

    /** The table itself, or the one that it is a partition of. */
    public TableName whole(TableName table) {
        return partitions.getOrDefault(table, table);
    }

    /** Identifies rows by their mapped ids, which in a partitioned table are narrower than the primary key. */
    public Schema withKeys(Map<TableName, List<String>> keys) {
        Map<TableName, TableShape> changed = new LinkedHashMap<>(tables);
        keys.forEach((name, key) -> changed.computeIfPresent(
                name,
                (n, shape) -> key.isEmpty() || Set.copyOf(key).equals(Set.copyOf(shape.key()))
                        ? shape
                        : new TableShape(n, shape.columns(), key, shape.unique(), shape.obstacle())));
        return new Schema(changed, foreignKeys, searchPath, partitions);
    }

    public Schema withObstacles(Map<TableName, String> obstacles) {
        Map<TableName, TableShape> changed = new LinkedHashMap<>(tables);
        obstacles.forEach((name, obstacle) -> changed.computeIfPresent(
                name, (n, shape) -> new TableShape(n, shape.columns(), shape.key(), shape.unique(), obstacle)));
        return new Schema(changed, foreignKeys, searchPath, partitions);
    }

    /** The tables that store ids of large objects. Views and partitions only show those of other tables. */
    public List<TableName> withLargeObjects() {
        return tables.values().stream()
                .filter(table -> !table.obstacle().matches("it is a (view|partition).*")
                        && table.columns().stream().anyMatch(column -> column.kind() == ValueKind.LARGE_OBJECT))
                .map(TableShape::name)
                .toList();
    }

    /** The foreign key as a link, if it points to its parent's key. */
    public Optional<Link> link(ForeignKey foreignKey) {
        TableShape parent = tables.get(foreignKey.parent());
        if (parent == null || !Set.copyOf(parent.key()).equals(Set.copyOf(foreignKey.parentColumns()))) {
            return Optional.empty();
        }
        List<String> columns = parent.key().stream()
                .map(column ->
                        foreignKey.columns().get(foreignKey.parentColumns().indexOf(column)))
                .toList();
        return Optional.of(new Link(foreignKey.child(), columns, foreignKey.parent()));
    }
}
