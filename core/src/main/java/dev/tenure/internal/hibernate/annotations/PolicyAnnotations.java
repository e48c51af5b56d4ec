package dev.tenure.internal.hibernate.annotations;

import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.schedule.TimeSpan;
import dev.tenure.internal.storage.archive.Archiver;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.persister.entity.EntityPersister;

/** Finds the policy annotations of a factory's entities, and checks what can be checked without the mapping. */
public final class PolicyAnnotations {

    /** A policy and an entity that it applies to, with that entity's subclasses. */
    public record Bound(Policy policy, EntityPersister entity) {}

    private PolicyAnnotations() {}

    public static List<Bound> read(SessionFactoryImplementor factory, PolicyProblems problems) {
        List<Bound> bound = new ArrayList<>();
        Map<Class<?>, List<Policy>> declared = new LinkedHashMap<>();
        List<EntityPersister> entities = new ArrayList<>();
        factory.getMappingMetamodel().forEachEntityDescriptor(entities::add);
        entities.sort(Comparator.comparing(EntityPersister::getEntityName));
        for (EntityPersister entity : entities) {
            EntityPersister parent = Mappings.tablePerClass(entity) ? null : Mappings.parent(entity);
            boolean hasRows = !(Mappings.tablePerClass(entity) && entity.isAbstract());
            for (Class<?> type = entity.getMappedClass();
                    hasRows && type != null && (parent == null || type != parent.getMappedClass());
                    type = type.getSuperclass()) {
                declared.computeIfAbsent(type, PolicyAnnotations::of)
                        .forEach(policy -> bound.add(new Bound(policy, entity)));
                Arrays.stream(type.getInterfaces()).forEach(misplaced -> refuse(misplaced, problems));
            }
        }
        factory.getMetamodel().getEmbeddables().forEach(embeddable -> refuse(embeddable.getJavaType(), problems));
        Map<String, Policy> names = new HashMap<>();
        declared.values().stream().flatMap(List::stream).forEach(policy -> {
            check(policy, problems);
            Policy first = names.putIfAbsent(policy.name(), policy);
            if (first != null) {
                problems.add(
                        PolicyDraft.place(policy.declaredOn(), policy),
                        "a policy on " + first.declaredOn() + " has the same name. Give each its own.");
            }
        });
        return bound.stream()
                .filter(b -> b.policy.equals(names.get(b.policy.name())))
                .distinct()
                .toList();
    }

    private static void refuse(Class<?> type, PolicyProblems problems) {
        of(type).forEach(policy -> problems.add(
                PolicyDraft.place(policy.declaredOn(), policy),
                "it is on an interface or an embeddable." + " Move it to the entity or a mapped superclass."));
    }

    private static List<Policy> of(Class<?> type) {
        String on = type.getSimpleName();
        return Stream.concat(
                        Arrays.stream(type.getDeclaredAnnotationsByType(PurgePolicy.class))
                                .map(p -> new Policy(
                                        p.name(),
                                        Policy.Kind.PURGE,
                                        on,
                                        p.from().strip(),
                                        p.after().strip(),
                                        p.startAt(),
                                        p.when().strip(),
                                        paths(p.attributes()),
                                        paths(p.exclude()),
                                        paths(p.include()),
                                        p.ifNull(),
                                        p.keys(),
                                        false,
                                        "",
                                        p.orFrom().strip(),
                                        p.afterDelete().strip())),
                        Arrays.stream(type.getDeclaredAnnotationsByType(RetainPolicy.class))
                                .map(p -> new Policy(
                                        p.name(),
                                        Policy.Kind.RETAIN,
                                        on,
                                        p.from().strip(),
                                        p.period().strip(),
                                        p.startAt(),
                                        p.when().strip(),
                                        paths(p.attributes()),
                                        paths(p.exclude()),
                                        paths(p.include()),
                                        IfNull.WAIT,
                                        KeyScope.RECORD,
                                        p.exact(),
                                        "",
                                        p.orFrom().strip(),
                                        "")))
                .toList();
    }

    private static List<String> paths(String[] given) {
        return Arrays.stream(given).map(String::strip).distinct().sorted().toList();
    }

    private static void check(Policy policy, PolicyProblems problems) {
        List<String> found = new ArrayList<>();
        String period = policy.kind() == Policy.Kind.PURGE ? "after" : "period";
        if (policy.name().isBlank()
                || policy.name().equals(PurgeDates.ERASURE)
                || policy.name().startsWith(Archiver.HOLD)) {
            found.add("the name is empty, or is one that reports use for erasures and holds. Choose another.");
        }
        if (policy.from().isEmpty() != policy.period().isEmpty()) {
            found.add(
                    policy.from().isEmpty()
                            ? "it has a period but no anchor. Add from, or remove " + period + "."
                            : "it has an anchor but no period. Add " + period + ", or remove from.");
        } else if (policy.from().isEmpty()
                && (policy.startAt() != StartAt.ANCHOR
                        || policy.ifNull() != IfNull.WAIT
                        || policy.keys() != KeyScope.RECORD
                        || (policy.kind() == Policy.Kind.PURGE && !policy.when().isEmpty()))) {
            found.add(
                    "it has no anchor, so its startAt, ifNull, keys or purge condition would have no effect. Add from and "
                            + period + ", or remove that element.");
        }
        if (!policy.orFrom().isEmpty()
                && (policy.from().isEmpty() || policy.from().equals(policy.orFrom()))) {
            found.add("orFrom stands in for another anchor while that is null. Give that one as from.");
        }
        if (!policy.afterDelete().isEmpty() && policy.keys() != KeyScope.RECORD) {
            found.add("a day or month key cannot go early for one deleted row. Remove keys or afterDelete.");
        }
        if (!policy.attributes().isEmpty() && !policy.exclude().isEmpty()) {
            found.add("it has both attributes and exclude. Keep one.");
        }
        String place = PolicyDraft.place(policy.declaredOn(), policy);
        found.forEach(problem -> problems.add(place, problem));
        Stream.of(policy.period(), policy.afterDelete())
                .filter(given -> !given.isEmpty())
                .forEach(given -> problems.attempt(place, () -> TimeSpan.parse(given)));
    }
}
