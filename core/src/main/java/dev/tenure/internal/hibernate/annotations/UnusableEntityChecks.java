package dev.tenure.internal.hibernate.annotations;

import static dev.tenure.internal.hibernate.annotations.PurgedColumns.isPurgedAlone;
import static dev.tenure.internal.hibernate.annotations.PurgedColumns.isUnlinked;
import static dev.tenure.internal.hibernate.annotations.PurgedColumns.purges;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.hibernate.entities.ColumnReader;
import dev.tenure.internal.hibernate.entities.SnapshotRows;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.lang.reflect.Member;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.PropertyBasedMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.property.access.spi.PropertyAccess;

/**
 * Finds at startup the purges that would leave an entity which the application could not load or write. Otherwise that
 * would show only years later, at the first purge.
 *
 * @param inForce what is in force already only gets a warning
 */
record UnusableEntityChecks(
        Mappings mappings, Sql sql, Optional<Catalog> inForce, PolicyProblems problems, List<String> warnings) {
    /** Each could be what {@code {random}} becomes. */
    private static final List<String> RANDOM = List.of("a1b2c3d4e5f60789", "0f9e8d7c6b5a4321");

    void check(Catalog catalog, BeanConstraints constraints) {
        for (EntityPersister entity : mappings.entities()) {
            List<Attribute> own = mappings.ownAttributes(entity);
            for (Attribute attribute : own) {
                if (!attribute.columns().isEmpty()) {
                    catalog.find(attribute.table())
                            .ifPresent(table -> check(catalog, table, entity, attribute, constraints));
                } else if (attribute.kind() == Attribute.Kind.COLLECTION
                        && !attribute.hops().isEmpty()) {
                    checkCollection(catalog, entity, attribute, constraints);
                }
            }
            own.stream()
                    .flatMap(attribute -> embeddablesAround(attribute.path()))
                    .distinct()
                    .forEach(path -> checkEmbeddable(catalog, entity, path, constraints));
        }
    }

    private void check(
            Catalog catalog,
            PolicedTable table,
            EntityPersister entity,
            Attribute attribute,
            BeanConstraints constraints) {
        String column = attribute.columns().get(0);
        String name = Mappings.name(entity) + "." + attribute.path();
        Optional<String> alone = purges(catalog, attribute).stream()
                .filter(cover -> !cover.wholeRow())
                .map(cover -> catalog.rule(cover).name())
                .findFirst();
        Supplier<List<String>> againstNull =
                () -> constraints.brokenBy(entity.getMappedClass(), attribute.path(), null);
        String template = table.facts().purgedValues().get(column);
        if (!isPurgedAlone(table, column)) {
            if (alone.isPresent() && !againstNull.get().isEmpty()) {
                problems.reword(
                        problem -> problem.startsWith(table.facts().label() + "." + table.attribute(column) + " is ")
                                && problem.contains("Make it nullable"),
                        name + " cannot be NULL because of its " + String.join(" and ", againstNull.get()) + ", so \""
                                + alone.get() + "\" cannot purge it. Add a @PurgedValue that its constraints accept.");
            }
        } else if (template != null) {
            RANDOM.stream()
                    .map(random -> template.replace("{random}", random))
                    .distinct()
                    .flatMap(text -> obstacle(catalog, entity, attribute, text, constraints).stream())
                    .findFirst()
                    .ifPresent(obstacle -> report(
                            table,
                            column,
                            true,
                            name + ", @PurgedValue: \"" + template + "\" " + obstacle
                                    + ". Give a purged value that fits."));
        } else {
            boolean kotlin = attribute.part() instanceof PropertyBasedMapping mapping
                    && isNonNullInKotlin(mapping, attribute.path());
            List<String> broken = againstNull.get();
            boolean value = attribute.kind() == Attribute.Kind.VALUE;
            if (kotlin || !broken.isEmpty()) {
                // Under a whole-row policy, NULL is written only while something keeps the key.
                report(
                        table,
                        column,
                        alone.isPresent() || isUnlinked(table, column),
                        name
                                + (kotlin
                                        ? " is a Kotlin property that cannot be null"
                                        : " cannot be NULL because of its " + String.join(" and ", broken))
                                + ", and a purge " + (alone.isPresent() ? "leaves" : "can leave") + " NULL in it. "
                                + (kotlin ? "Declare its type with a question mark" : "Remove that constraint")
                                + (value ? ", or add @PurgedValue." : "."));
            }
        }
    }

    private static Stream<String> embeddablesAround(String path) {
        return IntStream.range(0, path.length())
                .filter(i -> path.charAt(i) == '.')
                .mapToObj(i -> path.substring(0, i));
    }

    /** Hibernate loads an embeddable as null when all of its columns are NULL. */
    private void checkEmbeddable(Catalog catalog, EntityPersister entity, String path, BeanConstraints constraints) {
        List<Attribute> parts = mappings.attributes(entity).stream()
                .filter(part -> part.isWithin(path) && !part.columns().isEmpty())
                .toList();
        Predicate<Catalog> becomesNull = under -> parts.stream()
                .allMatch(part -> under.find(part.table())
                        .filter(table -> part.columns().stream()
                                .allMatch(column -> isPurgedAlone(table, column)
                                        && !table.facts().purgedValues().containsKey(column)))
                        .isPresent());
        if (parts.isEmpty() || !becomesNull.test(catalog)) {
            return;
        }
        boolean kotlin =
                entity.findByPath(path) instanceof PropertyBasedMapping mapping && isNonNullInKotlin(mapping, path);
        List<String> broken = constraints.brokenBy(entity.getMappedClass(), path, null);
        if (kotlin || !broken.isEmpty()) {
            boolean certain = parts.stream()
                    .allMatch(part -> purges(catalog, part.table())
                            .anyMatch(cover -> !cover.wholeRow() && cover.coversAny(part.columns())));
            report(
                    certain && inForce.filter(becomesNull).isEmpty(),
                    Mappings.name(entity) + "." + path
                            + (kotlin
                                    ? " is a Kotlin property that cannot be null"
                                    : " cannot be null because of its " + String.join(" and ", broken))
                            + ", and a purge " + (certain ? "leaves" : "can leave")
                            + " NULL in all of its columns, which Hibernate loads as null. "
                            + (kotlin ? "Declare its type with a question mark" : "Remove that constraint")
                            + ", or add @PurgedValue to one of its attributes.");
        }
    }

    private static boolean isNonNullInKotlin(PropertyBasedMapping mapping, String path) {
        PropertyAccess access = mapping.getPropertyAccess();
        Member member = access == null ? null : access.getGetter().getMember();
        return member != null
                && KotlinProperties.isNonNull(member.getDeclaringClass(), path.substring(path.lastIndexOf('.') + 1));
    }

    private void checkCollection(
            Catalog catalog, EntityPersister entity, Attribute attribute, BeanConstraints constraints) {
        ForeignKey key = attribute.hops().get(0).key();
        Predicate<Catalog> losesRows = under -> purges(under, key.child()).anyMatch(CoveredColumns::wholeRow);
        if (!losesRows.test(catalog)
                || !(attribute.part() instanceof PropertyBasedMapping mapping)
                || mapping.getPropertyAccess() == null) {
            return;
        }
        Class<?> type = mapping.getPropertyAccess().getGetter().getReturnTypeClass();
        Object empty = type.isArray()
                ? java.lang.reflect.Array.newInstance(type.getComponentType(), 0)
                : Map.class.isAssignableFrom(type)
                        ? new TreeMap<>()
                        : Set.class.isAssignableFrom(type) ? new TreeSet<>() : List.of();
        List<String> broken = constraints.brokenBy(entity.getMappedClass(), attribute.path(), empty);
        if (!broken.isEmpty()) {
            boolean certain = purges(catalog, key.child())
                    .anyMatch(cover -> cover.wholeRow()
                            && !cover.isRoot()
                            && cover.step().link().columns().equals(key.columns())
                            && purges(catalog, key.parent())
                                    .noneMatch(owner -> owner.wholeRow()
                                            && catalog.rule(owner).equals(catalog.rule(cover))));
            report(
                    certain && inForce.filter(losesRows).isEmpty(),
                    Mappings.name(entity) + "." + attribute.path() + " cannot be empty because of its "
                            + String.join(" and ", broken)
                            + ", and a purge " + (certain ? "leaves" : "can leave")
                            + " it empty, so the next write of a purged entity would fail."
                            + " Remove that constraint, or move it to a validation group that Hibernate does not check.");
        }
    }

    private Optional<String> obstacle(
            Catalog catalog, EntityPersister entity, Attribute attribute, String text, BeanConstraints constraints) {
        if (!(attribute.part() instanceof BasicValuedModelPart basic)) {
            return Optional.empty();
        }
        Object value;
        try {
            value = sql.atomically(() -> Optional.ofNullable(new ColumnReader(
                                    mappings, new SnapshotRows(mappings, sql, catalog))
                            .read(
                                    attribute.table(),
                                    new RowValues(Map.of(attribute.columns().get(0), text), 1),
                                    basic)))
                    .orElse(null);
        } catch (DatabaseException e) {
            // The check of the column's type reports that.
            return Optional.empty();
        } catch (RuntimeException e) {
            return Optional.of("cannot be loaded into the attribute ("
                    + e.getClass().getSimpleName() + "), so reading a purged entity would fail");
        }
        return Optional.of(constraints.brokenBy(entity.getMappedClass(), attribute.path(), value))
                .filter(broken -> !broken.isEmpty())
                .map(broken -> "breaks its " + String.join(" and ", broken)
                        + ", so the next write of a purged entity would fail");
    }

    private void report(PolicedTable table, String column, boolean certain, String problem) {
        boolean already = inForce.flatMap(catalog -> catalog.find(table.name()))
                .filter(old -> isPurgedAlone(old, column)
                        && Objects.equals(
                                old.facts().purgedValues().get(column),
                                table.facts().purgedValues().get(column)))
                .isPresent();
        report(certain && !already, problem);
    }

    private void report(boolean refuses, String problem) {
        if (refuses) {
            problems.add(problem);
        } else {
            warnings.add(problem);
        }
    }
}
