package dev.tenure.internal.policy.catalog;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Adds the schema to the names of column types when a catalog is read, so that neither a cast nor the schema lock
 * depends on the search path. Earlier releases stored a type's name as the search path of the day spelled it.
 */
record FullTypeNames(Map<TableName, List<Column>> real) {
    private static final Pattern SCHEMA = Pattern.compile("^(\"([^\"]|\"\")*\"|[^\".]+)\\.");

    CatalogDefinition in(CatalogDefinition stored) {
        return real.isEmpty()
                ? stored
                : new CatalogDefinition(
                        stored.version(),
                        stored.nextId(),
                        stored.declarations(),
                        stored.rules(),
                        stored.tables().stream().map(this::in).toList(),
                        stored.retired().stream().map(this::in).toList(),
                        stored.superseded());
    }

    private PolicedTable in(PolicedTable t) {
        return new PolicedTable(
                t.id(),
                t.layout(),
                t.name(),
                t.shadow(),
                t.archive(),
                t.columns().stream().map(column -> in(t.name(), column)).toList(),
                t.key(),
                t.keyless(),
                t.references(),
                t.segments(),
                t.facts());
    }

    /** Goes by the same column, and if that has been renamed or dropped since, by any other of such a type. */
    private Column in(TableName table, Column c) {
        return Stream.concat(
                        real.getOrDefault(table, List.of()).stream()
                                .filter(same -> same.name().equals(c.name())),
                        real.values().stream().flatMap(List::stream))
                .filter(other -> other.kind() == c.kind()
                        && (other.type().equals(c.type())
                                || SCHEMA.matcher(other.type()).replaceFirst("").equals(c.type())))
                .findFirst()
                .map(other -> new Column(
                        c.id(),
                        c.name(),
                        c.kind(),
                        other.type(),
                        other.castType(),
                        c.nullable(),
                        c.generated(),
                        c.length()))
                .orElse(c);
    }
}
