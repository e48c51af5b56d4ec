package dev.tenure.internal.hibernate.mapping;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.hibernate.persister.entity.EntityPersister;

/**
 * An entity that a policy reaches by following associations from its root, with the path that leads there.
 *
 * @param name the attribute path that leads to it; empty at the root
 * @param table the one of its tables at which the steps arrive
 */
public record ReachedEntity(
        Mappings mappings, String name, EntityPersister entity, List<LinkStep> steps, TableName table) {

    /** The attributes that a path names, the place where they are, and what is left of the path after a collection of values. */
    public record Found(ReachedEntity reached, List<Attribute> attributes, String rest) {}

    public static ReachedEntity root(Mappings mappings, EntityPersister entity) {
        return new ReachedEntity(mappings, "", entity, List.of(), mappings.mainTable(entity));
    }

    /** The steps from the root to another of this entity's tables. */
    public List<LinkStep> stepsTo(TableName other) {
        return LinkStep.join(steps, mappings.route(table, other));
    }

    /** The steps from the root along an attribute's first few foreign keys. */
    public List<LinkStep> stepsAlong(Attribute attribute, int hops) {
        if (mappings.holdsOnlySome(attribute)) {
            throw new TenureException(
                    "\"" + nameOf(attribute)
                            + "\" holds only some of the rows with its foreign key, by a restriction or a subclass, and Tenure"
                            + " would take them all. Use an association that holds them all, or put a policy with a condition on the other entity.");
        }
        return LinkStep.join(
                stepsTo(attribute.table()),
                attribute.hops().stream().limit(hops).map(mappings::step).toList());
    }

    public String nameOf(Attribute attribute) {
        return (name.isEmpty() ? "" : name + ".") + attribute.path();
    }

    public ReachedEntity across(Attribute association) {
        EntityPersister target = association.target();
        if (target == null || association.hops().isEmpty()) {
            throw new TenureException(
                    "\"" + nameOf(association) + "\" is not an association to one entity's table. Name one that is.");
        }
        List<LinkStep> path = stepsAlong(association, association.hops().size());
        return new ReachedEntity(
                mappings,
                nameOf(association),
                target,
                path,
                path.get(path.size() - 1).to());
    }

    /** Follows a path. Each association that it crosses is shown to the visitor first. */
    public Found find(String path, BiConsumer<ReachedEntity, Attribute> crossing) {
        List<Attribute> all = mappings.attributes(entity);
        List<Attribute> named =
                all.stream().filter(attribute -> attribute.isWithin(path)).toList();
        if (!named.isEmpty()) {
            return new Found(this, named, "");
        }
        for (Attribute attribute : all) {
            if (path.startsWith(attribute.path() + ".") && !attribute.hops().isEmpty()) {
                String rest = path.substring(attribute.path().length() + 1);
                if (attribute.target() == null) {
                    return new Found(this, List.of(attribute), rest);
                }
                crossing.accept(this, attribute);
                return across(attribute).find(rest, crossing);
            }
        }
        return new Found(
                this,
                List.of(unmappedColumn(path, all)
                        .orElseThrow(() -> new TenureException("attribute \"" + (name.isEmpty() ? "" : name + ".")
                                + path + "\" does not exist. "
                                + Spelling.suggest(
                                        path, all.stream().map(Attribute::path).toList())))),
                "");
    }

    /** A column that no attribute maps goes by its own name. */
    private Optional<Attribute> unmappedColumn(String path, List<Attribute> all) {
        TableName main = mappings.mainTable(entity);
        Set<String> mapped = all.stream()
                .filter(attribute -> attribute.table().equals(main))
                .flatMap(attribute -> attribute.columns().stream())
                .collect(Collectors.toSet());
        return mappings.schema().table(main).columns().stream()
                .map(Column::name)
                .filter(column -> column.equalsIgnoreCase(path) && !mapped.contains(column))
                .findFirst()
                .map(column -> new Attribute(
                        path, Attribute.Kind.VALUE, entity, main, List.of(column), List.of(), null, List.of()));
    }
}
