package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTables;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.sql.model.TableMapping;

/** Resolves the names that Hibernate writes into SQL to the names that the database stores. */
public final class SqlNames {

    private final Dialect dialect;
    private final Schema schema;
    private final Schema mapped;
    private final Map<String, Optional<TableName>> tables = new ConcurrentHashMap<>();
    private final Set<TableName> withoutSchema = ConcurrentHashMap.newKeySet();
    private final Map<String, String> columns = new ConcurrentHashMap<>();

    public SqlNames(TenureTables tenureTables, Schema schema) {
        this.dialect = tenureTables.dialect();
        this.schema = schema;
        this.mapped = new Schema(
                schema.tables(),
                List.of(),
                Stream.concat(Stream.of(tenureTables.schema()), schema.searchPath().stream())
                        .toList(),
                Map.of());
    }

    public Dialect dialect() {
        return dialect;
    }

    public Schema schema() {
        return schema;
    }

    /** A mapped table; empty if it does not exist or is a subquery. */
    public Optional<TableName> table(String expression) {
        return tables.computeIfAbsent(
                expression, e -> e.strip().startsWith("(") ? Optional.empty() : table(dialect.spell(e)));
    }

    /** The same for a name that has been taken apart. */
    public Optional<TableName> table(List<String> parts) {
        Optional<TableName> found = mapped.find(parts);
        found.filter(table -> parts.size() == 1).ifPresent(withoutSchema::add);
        return found;
    }

    /** Whether Hibernate has named a table in a way that leaves its schema to the connection. */
    public boolean isMappedWithoutSchema(TableName table) {
        return withoutSchema.contains(table);
    }

    public String column(String expression) {
        return columns.computeIfAbsent(expression, e -> String.join(".", dialect.spell(e)));
    }

    public List<String> columnsOf(ModelPart part) {
        return AttributeReader.selectables(part).stream()
                .map(column -> column(column.getSelectionExpression()))
                .toList();
    }

    /** The columns of an entity's id in one of its tables. */
    public List<String> keyOf(TableMapping table) {
        return table.getKeyDetails().getKeyColumns().stream()
                .map(column -> column(column.getColumnName()))
                .toList();
    }
}
