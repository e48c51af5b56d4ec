package dev.tenure.internal.hibernate.annotations;

import static dev.tenure.internal.hibernate.annotations.PurgedColumns.isPurgedAlone;
import static dev.tenure.internal.hibernate.annotations.PurgedColumns.purges;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.hibernate.persister.entity.EntityPersister;

/** Warns of values that will outlive an erasure. A column that cannot be NULL stays as long as its row's key, and a retained row can keep that. */
record OutlivingValueWarnings(Mappings mappings, BeanConstraints constraints, List<String> warnings) {
    void check(Catalog catalog) {
        for (EntityPersister entity : mappings.entities()) {
            for (Attribute attribute : mappings.ownAttributes(entity)) {
                if (attribute.kind() == Attribute.Kind.VALUE
                        && !attribute.columns().isEmpty()) {
                    catalog.find(attribute.table()).ifPresent(table -> warnOfMapped(catalog, table, entity, attribute));
                }
            }
        }
        catalog.tables().forEach(table -> warnOfUnmapped(catalog, table));
    }

    private void warnOfMapped(Catalog catalog, PolicedTable table, EntityPersister entity, Attribute attribute) {
        String column = attribute.columns().get(0);
        List<CoveredColumns> covers = purges(catalog, attribute);
        if (covers.isEmpty() || !covers.stream().allMatch(CoveredColumns::wholeRow) || isPurgedAlone(table, column)) {
            return;
        }
        boolean required = table.facts().required().contains(column)
                || table.findColumn(column).filter(real -> !real.nullable()).isPresent();
        boolean technical = table.key().contains(column)
                || TableFactsReader.technicalColumns(mappings, entity)
                        .getOrDefault(table.name(), List.of())
                        .contains(column);
        if (required && !technical) {
            keptBy(catalog, table, column).ifPresent(policy -> {
                List<String> broken = constraints.brokenBy(entity.getMappedClass(), attribute.path(), null);
                warnings.add(Mappings.name(entity) + "." + attribute.path()
                        + (broken.isEmpty()
                                ? " is NOT NULL"
                                : " cannot be NULL because of its " + String.join(" and ", broken))
                        + ", so it will outlive an erasure for as long as \"" + policy
                        + "\" keeps its row. Add @PurgedValue to have it go at once.");
            });
        }
    }

    private void warnOfUnmapped(Catalog catalog, PolicedTable table) {
        for (Column column : table.columns()) {
            String name = column.name();
            if (!column.nullable()
                    && !column.generated()
                    && !table.key().contains(name)
                    && !table.facts().attributes().containsKey(name)
                    && !table.facts().required().contains(name)
                    && !table.facts().purgedValues().containsKey(name)
                    && table.references().stream()
                            .noneMatch(reference -> reference.link().columns().contains(name))
                    && purges(catalog, table.name()).anyMatch(CoveredColumns::wholeRow)) {
                keptBy(catalog, table, name)
                        .ifPresent(
                                policy -> warnings.add(
                                        "The unmapped column " + table.name() + "." + name
                                                + " is NOT NULL, so it will outlive an erasure for as long as \""
                                                + policy
                                                + "\" keeps its row. Make it nullable, or map it and add @PurgedValue, to have it go at once."));
            }
        }
    }

    /** A retain policy that can keep the row of a column without covering the column. */
    private static Optional<String> keptBy(Catalog catalog, PolicedTable table, String column) {
        return keepers(catalog, table, new HashSet<>())
                .map(cover -> catalog.rule(cover).name())
                .distinct()
                .filter(policy -> catalog.retainCovers(table.name()).stream()
                        .noneMatch(
                                cover -> catalog.rule(cover).name().equals(policy) && cover.coversAny(List.of(column))))
                .findFirst();
    }

    /** The retain covers that can keep the keys of a table. */
    private static Stream<CoveredColumns> keepers(Catalog catalog, PolicedTable table, Set<TableName> seen) {
        if (!seen.add(table.name())) {
            return Stream.empty();
        }
        List<CoveredColumns> keepers = new ArrayList<>(catalog.retainCovers(table.name()));
        table.references().stream()
                .filter(reference -> reference.role() == LinkRole.TWIN)
                .forEach(twin -> keepers(catalog, catalog.table(twin.link().parent()), seen)
                        .forEach(keepers::add));
        for (Reference reference : catalog.referencesTo(table.name())) {
            (reference.required()
                            ? keepers(catalog, catalog.table(reference.link().child()), seen)
                            : catalog.retainCovers(reference.link().child()).stream()
                                    .filter(cover ->
                                            cover.coversAny(reference.link().columns())))
                    .forEach(keepers::add);
        }
        return keepers.stream();
    }
}
