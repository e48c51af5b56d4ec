package dev.tenure.internal.hibernate.boot;

import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.hibernate.annotations.PolicyAnnotations;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.hibernate.boot.Metadata;
import org.hibernate.mapping.PersistentClass;
import org.hibernate.mapping.Table;

/**
 * The mapped tables that must exist before Tenure attaches to a session factory which started before its database was
 * complete. Policies that were compiled against half a schema would miss tables, and their schema lock would stop the
 * migration that is still running.
 */
final class RequiredTables {
    private final Metadata metadata;
    private final Set<Table> tables = new LinkedHashSet<>();
    private final Set<String> names = new HashSet<>();

    /** With no policy, a policy in SQL may concern any table. */
    RequiredTables(Metadata metadata, List<PolicyAnnotations.Bound> policies) {
        this.metadata = metadata;
        Collection<Table> all = metadata.collectTableMappings();
        for (PolicyAnnotations.Bound policy : policies) {
            for (PersistentClass entity =
                            metadata.getEntityBinding(policy.entity().getEntityName());
                    entity != null;
                    entity = entity.getSuperclass()) {
                tables.add(entity.getTable());
            }
        }
        boolean grew = true;
        while (grew) {
            grew = false;
            for (Table table : all) {
                for (org.hibernate.mapping.ForeignKey key : table.getForeignKeyCollection()) {
                    if (key.getReferencedTable() != null
                            && (tables.contains(table) || tables.contains(key.getReferencedTable()))) {
                        grew |= tables.addAll(List.of(table, key.getReferencedTable()));
                    }
                }
            }
        }
        tables.addAll(policies.isEmpty() ? all : List.of());
        tables.removeIf(table -> !table.isPhysicalTable());
        tables.forEach(table -> names.add(table.getName().toLowerCase(Locale.ROOT)));
    }

    /** The tables and columns that are still to come. One that the catalog in force has was dropped, and is the schema lock's concern. */
    List<String> missing(SqlNames real, Optional<CatalogDefinition> inForce) {
        org.hibernate.dialect.Dialect dialect = metadata.getDatabase().getDialect();
        List<PolicedTable> policed = inForce.map(CatalogDefinition::tables).orElse(List.of());
        boolean dropped = policed.stream()
                .anyMatch(table -> !real.schema().tables().containsKey(table.name())
                        || table.columns().stream()
                                .anyMatch(column -> real.schema()
                                        .table(table.name())
                                        .column(column.name())
                                        .isEmpty()));
        List<String> missing = new ArrayList<>();
        for (Table table : dropped ? Set.<Table>of() : tables) {
            real.table((table.getSchema() == null ? "" : table.getQuotedSchema(dialect) + ".")
                            + table.getQuotedName(dialect))
                    .map(real.schema()::table)
                    .ifPresentOrElse(
                            shape -> table.getColumns().stream()
                                    .filter(column -> shape.column(real.column(column.getQuotedName(dialect)))
                                            .isEmpty())
                                    .forEach(column ->
                                            missing.add("column " + table.getName() + "." + column.getName())),
                            () -> missing.add("table " + table.getName()));
        }
        return missing.stream().sorted().toList();
    }

    /** Whether a statement or a table's name may concern one of these tables, or one that is policed already. */
    boolean concerns(String sql, Supplier<Optional<CatalogDefinition>> inForce) {
        Set<String> words = SqlTokens.of(sql).stream()
                .filter(SqlTokens.Token::isName)
                .map(token -> token.text().toLowerCase(Locale.ROOT))
                .collect(Collectors.toSet());
        return !Collections.disjoint(words, names)
                || inForce.get().stream()
                        .flatMap(definition -> definition.tables().stream())
                        .anyMatch(table -> words.contains(table.name().name().toLowerCase(Locale.ROOT)));
    }
}
