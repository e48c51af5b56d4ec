package dev.tenure.internal.hibernate.annotations;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.Discriminators;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.ReachedEntity;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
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
final class RecordPartsReader {

    private final Mappings mappings;
    private final Policy policy;
    private final ReachedEntity root;
    private final boolean purges;
    private final Map<String, ReachedEntity> included = new LinkedHashMap<>();
    private final List<PolicyDraft.Part> parts = new ArrayList<>();

    RecordPartsReader(ReachedEntity root, Policy policy) {
        this.mappings = root.mappings();
        this.policy = policy;
        this.root = root;
        this.purges = policy.kind() == Policy.Kind.PURGE;
        included.put("", root);
    }

    /** Empty if anything was wrong. */
    Optional<List<PolicyDraft.Part>> read(String place, PolicyProblems problems) {
        boolean valid = true;
        for (String path : policy.include()) {
            valid &= problems.attempt(place, () -> include(path)).isPresent();
        }
        Map<String, List<Attribute>> named = new LinkedHashMap<>();
        for (String path : policy.attributes().isEmpty() ? policy.exclude() : policy.attributes()) {
            Optional<ReachedEntity.Found> found = problems.attempt(place, () -> find(path));
            found.ifPresent(f -> named.computeIfAbsent(f.reached().name(), n -> new ArrayList<>())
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
        ReachedEntity.Found found = root.find(path, this::include);
        for (Attribute attribute : found.attributes()) {
            if (attribute.target() == null && !attribute.ownsTable()) {
                throw new TenureException(
                        "include names \"" + path + "\", which is not an association. Move it to attributes.");
            }
            if (attribute.target() != null) {
                include(found.reached(), attribute);
            }
        }
        return true;
    }

    private void include(ReachedEntity owner, Attribute association) {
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

    private ReachedEntity.Found find(String path) {
        ReachedEntity.Found found = root.find(path, (owner, association) -> requireIncluded(owner.nameOf(association)));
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
            ReachedEntity reached = Objects.requireNonNull(included.get(name));
            for (Attribute attribute : attributes) {
                List<String> key = mappings.key(attribute.table());
                if (purges && attribute.columns().stream().anyMatch(key::contains)) {
                    whole.add(name);
                } else if (attribute.ownsTable()) {
                    parts.add(new PolicyDraft.Part(
                            reached.stepsAlong(attribute, 1), PolicyDraft.Extent.WHOLE_ROW, List.of()));
                } else if (!attribute.columns().isEmpty()) {
                    parts.add(new PolicyDraft.Part(
                            reached.stepsTo(attribute.table()), PolicyDraft.Extent.ONLY, attribute.columns()));
                } else if (attribute.target() != null) {
                    requireIncluded(reached.nameOf(attribute));
                } else {
                    throw new TenureException("\"" + reached.nameOf(attribute)
                            + "\" is a formula and stores nothing. Name the attributes that it is made from.");
                }
                if (included.containsKey(reached.nameOf(attribute))) {
                    whole.add(reached.nameOf(attribute));
                }
            }
        });
        included.forEach((name, reached) -> {
            boolean reachedInto = named.keySet().stream().anyMatch(other -> isWithin(other, name));
            if (whole.contains(name) || (!reachedInto && whole.stream().anyMatch(outer -> isWithin(name, outer)))) {
                coverWhole(reached);
            } else if (!reachedInto && complete) {
                throw new TenureException("it includes \"" + name + "\" but covers nothing of it. Add \"" + name
                        + "\" to attributes to cover those rows whole," + " or name some of their attributes.");
            } else if (!purges) {
                // Without these a snapshot could not tell which class its rows are of.
                EntityPersister declared = reached.entity();
                if (declared instanceof SingleTableEntityPersister
                        && declared.getDiscriminatorMapping() != null
                        && declared.getDiscriminatorMapping().isFormula()) {
                    parts.add(new PolicyDraft.Part(
                            reached.stepsTo(mappings.mainTable(declared)),
                            PolicyDraft.Extent.ONLY,
                            new Discriminators(mappings, declared).columns()));
                }
                mappings.family(reached.entity())
                        .forEach(entity -> mappings.tables(entity)
                                .forEach(table -> parts.add(new PolicyDraft.Part(
                                        reached.stepsTo(table),
                                        PolicyDraft.Extent.ONLY,
                                        TableFactsReader.technicalColumns(mappings, entity)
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
        included.forEach((name, reached) -> {
            List<Attribute> left = excluded.getOrDefault(name, List.of());
            if (left.isEmpty()) {
                coverWhole(reached);
                return;
            }
            for (EntityPersister entity : mappings.family(reached.entity())) {
                for (TableName table : mappings.tables(entity)) {
                    List<String> columns = new ArrayList<>(
                            purges
                                    ? TableFactsReader.technicalColumns(mappings, entity)
                                            .getOrDefault(table, List.of())
                                    : List.of());
                    left.stream()
                            .filter(attribute -> attribute.table().equals(table))
                            .forEach(attribute -> columns.addAll(attribute.columns()));
                    parts.add(new PolicyDraft.Part(reached.stepsTo(table), PolicyDraft.Extent.ALL_BUT, columns));
                }
                mappings.attributes(entity).stream()
                        .filter(attribute -> attribute.ownsTable()
                                && left.stream().noneMatch(other -> other.path().equals(attribute.path())))
                        .forEach(collection -> parts.add(new PolicyDraft.Part(
                                reached.stepsAlong(collection, 1), PolicyDraft.Extent.WHOLE_ROW, List.of())));
            }
        });
    }

    /** The entity's tables up to its main one, and the join table that led to it. The catalog adds those below. */
    private void coverWhole(ReachedEntity reached) {
        List<LinkStep> toMain = reached.stepsTo(mappings.mainTable(reached.entity()));
        int size = reached.steps().size();
        boolean joinTable = size > 1
                && !reached.steps().get(size - 1).down()
                && reached.steps().get(size - 2).down()
                && mappings.key(reached.steps().get(size - 2).to()).isEmpty();
        for (int depth = joinTable ? size - 1 : size; depth <= toMain.size(); depth++) {
            parts.add(new PolicyDraft.Part(
                    List.copyOf(toMain.subList(0, depth)), PolicyDraft.Extent.WHOLE_ROW, List.of()));
        }
    }

    private static boolean isWithin(String path, String outer) {
        return outer.isEmpty() || path.equals(outer) || path.startsWith(outer + ".");
    }
}
