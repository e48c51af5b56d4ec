package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.model.Draft;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.model.TableName;
import dev.tenure.policy.Policy;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.SingleTableEntityPersister;

/** Turns a policy's include, attributes and exclude into the covered parts of its record. */
final class PartsReader {

    private final Mappings mappings;
    private final Policy policy;
    private final Place root;
    private final boolean purges;
    private final Map<String, Place> included = new LinkedHashMap<>();
    private final List<Draft.Part> parts = new ArrayList<>();

    PartsReader(Place root, Policy policy) {
        this.mappings = root.mappings();
        this.policy = policy;
        this.root = root;
        this.purges = policy.kind() == Policy.Kind.PURGE;
        included.put("", root);
    }

    /** Empty if anything was wrong. */
    Optional<List<Draft.Part>> read(String place, Problems problems) {
        boolean valid = true;
        for (String path : policy.include()) {
            valid &= problems.attempt(place, () -> include(path)).isPresent();
        }
        Map<String, List<Attribute>> named = new LinkedHashMap<>();
        for (String path : policy.attributes().isEmpty() ? policy.exclude() : policy.attributes()) {
            Optional<Place.Found> found = problems.attempt(place, () -> find(path));
            found.ifPresent(f -> named.computeIfAbsent(f.place().name(), n -> new ArrayList<>())
                    .addAll(f.attributes()));
            valid &= found.isPresent();
        }
        boolean complete = valid;
        return problems.attempt(place, () -> {
                    if (policy.attributes().isEmpty()) {
                        coverAllBut(named);
                    } else {
                        coverOnly(named, complete);
                    }
                    return parts;
                })
                .filter(all -> complete || !policy.attributes().isEmpty());
    }

    private boolean include(String path) {
        Place.Found found = root.find(path, this::include);
        for (Attribute attribute : found.attributes()) {
            if (attribute.target() == null && !attribute.ownsTable()) {
                throw new TenureException(
                        "include names \"" + path + "\", which is not an association. Move it to attributes.");
            }
            if (attribute.target() != null) {
                include(found.place(), attribute);
            }
        }
        return true;
    }

    private void include(Place owner, Attribute association) {
        boolean owned = association.annotation(OneToMany.class).isPresent()
                || association.annotation(OneToOne.class).isPresent()
                || (association.hops().size() == 1 && association.hops().get(0).down());
        if (purges && !owned) {
            throw new TenureException("it includes \"" + owner.nameOf(association)
                    + "\", whose rows others may share. A purge policy can include only"
                    + " one-to-many and one-to-one associations. Give that entity a policy of its own.");
        }
        included.putIfAbsent(owner.nameOf(association), owner.across(association));
    }

    private Place.Found find(String path) {
        Place.Found found = root.find(path, (owner, association) -> requireIncluded(owner.nameOf(association)));
        if (!found.rest().isEmpty()) {
            throw new TenureException(
                    "\"" + path
                            + "\" reaches into the elements of a collection. Name the whole collection, or make the element an entity.");
        }
        return found;
    }

    private void requireIncluded(String association) {
        if (!included.containsKey(association)) {
            throw new TenureException("it names the rows of \"" + association
                    + "\", which are not part of its record. Add include = \"" + association + "\".");
        }
    }

    private void coverOnly(Map<String, List<Attribute>> named, boolean complete) {
        Set<String> whole = new HashSet<>();
        named.forEach((name, attributes) -> {
            Place place = Objects.requireNonNull(included.get(name));
            for (Attribute attribute : attributes) {
                List<String> key = mappings.key(attribute.table());
                if (purges && attribute.columns().stream().anyMatch(key::contains)) {
                    whole.add(name);
                } else if (attribute.ownsTable()) {
                    parts.add(new Draft.Part(place.stepsAlong(attribute, 1), Draft.Extent.WHOLE_ROW, List.of()));
                } else if (!attribute.columns().isEmpty()) {
                    parts.add(new Draft.Part(place.stepsTo(attribute.table()), Draft.Extent.ONLY, attribute.columns()));
                } else if (attribute.target() != null) {
                    requireIncluded(place.nameOf(attribute));
                } else {
                    throw new TenureException("\"" + place.nameOf(attribute)
                            + "\" is a formula and stores nothing. Name the attributes that it is made from.");
                }
                if (included.containsKey(place.nameOf(attribute))) {
                    whole.add(place.nameOf(attribute));
                }
            }
        });
        included.forEach((name, place) -> {
            boolean reachedInto = named.keySet().stream().anyMatch(other -> isWithin(other, name));
            if (whole.contains(name) || (!reachedInto && whole.stream().anyMatch(outer -> isWithin(name, outer)))) {
                coverWhole(place);
            } else if (!reachedInto && complete) {
                throw new TenureException("it includes \"" + name + "\" but covers nothing of it. Add \"" + name
                        + "\" to attributes to cover those rows whole," + " or name some of their attributes.");
            } else if (!purges) {
                // Without these a snapshot could not tell which class its rows are of.
                EntityPersister declared = place.entity();
                if (declared instanceof SingleTableEntityPersister
                        && declared.getDiscriminatorMapping() != null
                        && declared.getDiscriminatorMapping().isFormula()) {
                    parts.add(new Draft.Part(
                            place.stepsTo(mappings.mainTable(declared)),
                            Draft.Extent.ONLY,
                            new Discriminators(mappings, declared).columns()));
                }
                mappings.family(place.entity())
                        .forEach(entity -> mappings.tables(entity)
                                .forEach(table -> parts.add(new Draft.Part(
                                        place.stepsTo(table),
                                        Draft.Extent.ONLY,
                                        FactsReader.technicalColumns(mappings, entity)
                                                .getOrDefault(table, List.of())))));
            }
        });
    }

    private void coverAllBut(Map<String, List<Attribute>> excluded) {
        excluded.forEach((name, attributes) -> attributes.forEach(attribute -> {
            String path = Objects.requireNonNull(included.get(name)).nameOf(attribute);
            if (included.containsKey(path)) {
                throw new TenureException("it both includes and excludes \"" + path + "\". Keep one.");
            }
        }));
        included.forEach((name, place) -> {
            List<Attribute> left = excluded.getOrDefault(name, List.of());
            if (left.isEmpty()) {
                coverWhole(place);
                return;
            }
            for (EntityPersister entity : mappings.family(place.entity())) {
                for (TableName table : mappings.tables(entity)) {
                    List<String> columns = new ArrayList<>(
                            purges
                                    ? FactsReader.technicalColumns(mappings, entity)
                                            .getOrDefault(table, List.of())
                                    : List.of());
                    left.stream()
                            .filter(attribute -> attribute.table().equals(table))
                            .forEach(attribute -> columns.addAll(attribute.columns()));
                    parts.add(new Draft.Part(place.stepsTo(table), Draft.Extent.ALL_BUT, columns));
                }
                mappings.attributes(entity).stream()
                        .filter(attribute -> attribute.ownsTable()
                                && left.stream().noneMatch(other -> other.path().equals(attribute.path())))
                        .forEach(collection -> parts.add(
                                new Draft.Part(place.stepsAlong(collection, 1), Draft.Extent.WHOLE_ROW, List.of())));
            }
        });
    }

    /** The entity's tables up to its main one, and the join table that led to it. The catalog adds those below. */
    private void coverWhole(Place place) {
        List<Step> toMain = place.stepsTo(mappings.mainTable(place.entity()));
        int size = place.steps().size();
        boolean joinTable = size > 1
                && !place.steps().get(size - 1).down()
                && place.steps().get(size - 2).down()
                && mappings.key(place.steps().get(size - 2).to()).isEmpty();
        for (int depth = joinTable ? size - 1 : size; depth <= toMain.size(); depth++) {
            parts.add(new Draft.Part(List.copyOf(toMain.subList(0, depth)), Draft.Extent.WHOLE_ROW, List.of()));
        }
    }

    private static boolean isWithin(String path, String outer) {
        return outer.isEmpty() || path.equals(outer) || path.startsWith(outer + ".");
    }
}
