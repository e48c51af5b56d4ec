package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.model.TableName;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.hibernate.boot.Metadata;
import org.hibernate.tool.schema.spi.SchemaFilter;

/** Lists the columns that Hibernate's schema generation would give each existing table. */
public final class MappedColumns {

    public record Mapped(boolean nullable) {}

    private MappedColumns() {}

    public static Map<TableName, Map<String, Mapped>> of(Metadata metadata, SqlNames names) {
        return of(metadata, names, SchemaFilter.ALL);
    }

    public static Map<TableName, Map<String, Mapped>> of(Metadata metadata, SqlNames names, SchemaFilter filter) {
        org.hibernate.dialect.Dialect dialect = metadata.getDatabase().getDialect();
        Map<TableName, Map<String, Mapped>> tables = new HashMap<>();
        for (org.hibernate.mapping.Table table : metadata.collectTableMappings()) {
            String name = (table.getSchema() == null ? "" : table.getQuotedSchema(dialect) + ".")
                    + table.getQuotedName(dialect);
            names.table(name)
                    .filter(found -> table.isPhysicalTable() && filter.includeTable(table))
                    .ifPresent(found -> table.getColumns()
                            .forEach(column -> tables.computeIfAbsent(found, t -> new TreeMap<>())
                                    .put(
                                            names.column(column.getQuotedName(dialect)),
                                            new Mapped(column.isNullable()))));
        }
        return tables;
    }
}
