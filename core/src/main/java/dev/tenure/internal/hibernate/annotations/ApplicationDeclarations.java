package dev.tenure.internal.hibernate.annotations;

import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.CollectionClauses;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.schema.adoption.EarlierRelease;
import dev.tenure.internal.schema.adoption.PolicyAdoption;
import dev.tenure.internal.storage.shadow.LargeObjects;
import jakarta.annotation.Nullable;
import java.lang.annotation.Annotation;
import java.lang.reflect.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.annotations.AnyDiscriminatorImplicitValues;
import org.hibernate.annotations.AnyDiscriminatorValue;
import org.hibernate.annotations.AnyDiscriminatorValues;
import org.hibernate.boot.Metadata;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.DiscriminatedAssociationModelPart;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.JoinedSubclassEntityPersister;

/**
 * Reads an application's annotations and mapping into {@link Declarations}, and runs the checks that need both the
 * mapping and the compiled catalog.
 */
public final class ApplicationDeclarations implements PolicyAdoption.Source {

    private static final Set<String> HISTORY = Set.of(
            "org.hibernate.envers.Audited", "org.hibernate.annotations.Audited", "org.hibernate.annotations.Temporal");
    private static final Set<String> NO_HISTORY = Set.of(
            "org.hibernate.envers.NotAudited",
            "org.hibernate.annotations.Audited$Excluded",
            "org.hibernate.annotations.Temporal$Excluded");

    private final SessionFactoryImplementor factory;
    private final Metadata metadata;
    private final TenureTables tenureTables;
    private final Settings settings;
    private final List<PolicyAnnotations.Bound> policies;
    private final Set<TableName> declared;
    private final PolicyProblems problems;
    private final EarlierRelease releases;
    private final List<String> warnings = new ArrayList<>();
    private final List<String> acceptedByNewer = new ArrayList<>();
    private @Nullable UnusableEntityChecks entityChecks;
    private @Nullable Mappings mappings;
    private boolean earlierRelease;

    public ApplicationDeclarations(
            SessionFactoryImplementor factory,
            Metadata metadata,
            TenureTables tenureTables,
            Settings settings,
            List<PolicyAnnotations.Bound> policies,
            Set<TableName> declared,
            PolicyProblems problems,
            EarlierRelease releases) {
        this.releases = releases;
        this.factory = factory;
        this.metadata = metadata;
        this.tenureTables = tenureTables;
        this.settings = settings;
        this.policies = policies;
        this.declared = declared;
        this.problems = problems;
    }

    public Mappings mappings() {
        return Objects.requireNonNull(mappings);
    }

    @Override
    public Declarations read(Sql sql, Schema schema) {
        Mappings read = new Mappings(factory, new SqlNames(tenureTables, schema), CollectionClauses.in(metadata));
        mappings = read;
        DraftReader drafts = new DraftReader(read, sql, problems);
        Declarations own = new Declarations(
                policies.stream()
                        .flatMap(policy -> drafts.read(policy).stream())
                        .toList(),
                new TableFactsReader(read, problems).read(),
                settings.zone(),
                settings.yearEnd(),
                List.of());
        Optional<CatalogDefinition> inForce = releases.inForce(sql);
        entityChecks = new UnusableEntityChecks(read, sql, inForce.map(Catalog::new), problems, warnings);
        Optional<EarlierRelease.Standing> standing = inForce.filter(stored -> problems.count() == 0)
                .flatMap(stored -> releases.of(own, stored, sql, schema));
        earlierRelease = standing.isPresent();
        standing.ifPresent(newer -> {
            warnings.add(newer.warning());
            acceptedByNewer.addAll(newer.declarations().accepted().inSettings());
        });
        return standing.map(EarlierRelease.Standing::declarations).orElse(own);
    }

    @Override
    public boolean isEarlierRelease() {
        return earlierRelease;
    }

    @Override
    public Map<String, List<String>> superclasses() {
        Map<String, List<String>> byEntity = new TreeMap<>();
        for (EntityPersister entity : mappings().entities()) {
            for (EntityPersister above = Mappings.parent(entity);
                    above != null && !(entity instanceof JoinedSubclassEntityPersister);
                    above = Mappings.parent(above)) {
                byEntity.computeIfAbsent(Mappings.name(entity), name -> new ArrayList<>())
                        .add(Mappings.name(above));
            }
        }
        return byEntity;
    }

    @Override
    public boolean declares(TableName table) {
        return declared.contains(table);
    }

    @Override
    public List<String> otherThanEntities(Set<String> names) {
        return Stream.concat(names.stream(), acceptedByNewer.stream())
                .distinct()
                .filter(name ->
                        mappings().entities().stream().map(Mappings::name).noneMatch(name::equals))
                .sorted()
                .toList();
    }

    @Override
    public void check(Catalog catalog) {
        if (catalog.rules().stream().anyMatch(Rule::purges)) {
            try (BeanConstraints constraints = BeanConstraints.of(mappings().factory())) {
                Objects.requireNonNull(entityChecks).check(catalog, constraints);
                new OutlivingValueWarnings(mappings(), constraints, warnings).check(catalog);
            }
        }
        for (EntityPersister entity : mappings().entities()) {
            String name = Mappings.name(entity);
            List<String> copied = purged(catalog, entity)
                    .filter(attribute -> keepsHistory(entity, attribute))
                    .map(Attribute::path)
                    .toList();
            if (!copied.isEmpty() && !settings.acceptedCopies().contains(name)) {
                problems.add(
                        name,
                        "@Audited or @Temporal copies " + copied
                                + " into plaintext history, where no purge reaches them. Use @RetainPolicy(exact = true)"
                                + " instead, exclude them from that history, or accept it: add " + name + " to "
                                + TenureSettings.ACCEPT_PLAINTEXT_COPIES + ".");
            }
            for (Attribute owner : mappings().attributes(entity)) {
                Stream.concat(Stream.of(owner), owner.elements().stream())
                        .filter(attribute -> attribute.kind() == Attribute.Kind.VALUE
                                && (attribute.target() != null
                                        || attribute.part() instanceof DiscriminatedAssociationModelPart))
                        .forEach(attribute -> checkLooseReference(
                                catalog,
                                name,
                                attribute,
                                listedTargets(attribute.path().isEmpty() ? owner : attribute)));
            }
            mappings().attributes(entity).stream()
                    .flatMap(attribute -> Stream.concat(Stream.of(attribute), attribute.elements().stream()))
                    .forEach(attribute -> checkLargeObject(catalog, name, attribute));
        }
    }

    /** With another column type, Hibernate still makes a large object, and nothing in the schema shows that the column holds its id. */
    private void checkLargeObject(Catalog catalog, String entity, Attribute attribute) {
        boolean matters = catalog.find(attribute.table()).isPresent()
                || catalog.tables().stream()
                        .anyMatch(table -> !LargeObjects.columns(table).isEmpty());
        if (matters
                && tenureTables.dialect().hasLargeObjects()
                && attribute.part() instanceof BasicValuedModelPart basic
                && basic.getJdbcMapping().getJdbcType().isLob()
                && attribute.columns().stream()
                        .flatMap(column -> mappings().schema().table(attribute.table()).column(column).stream())
                        .anyMatch(column -> column.kind() != ValueKind.LARGE_OBJECT)) {
            problems.add(
                    entity + "." + attribute.path(),
                    "@Lob makes a large object, but its column is not of type oid, so a backup could neither purge nor keep it."
                            + " Change the column to oid, or move the content into the column and replace @Lob with @Column(length = Length.LONG32).");
        }
    }

    /** An association with no one target table leaves ids behind that nothing would set to NULL. */
    private void checkLooseReference(Catalog catalog, String entity, Attribute attribute, List<Class<?>> listed) {
        Class<?> type = attribute.target() != null
                ? attribute.target().getMappedClass()
                : attribute.part().getJavaType().getJavaTypeClass();
        mappings().entities().stream()
                .filter(other -> !attribute.columns().isEmpty()
                        && type.isAssignableFrom(other.getMappedClass())
                        && (listed.isEmpty()
                                || listed.stream().anyMatch(target -> target.isAssignableFrom(other.getMappedClass())))
                        && catalog.find(mappings().mainTable(other))
                                .filter(PolicedTable::purgeable)
                                .isPresent())
                .findFirst()
                .ifPresent(
                        other -> problems.add(
                                entity + "." + attribute.path(),
                                "it can point to " + Mappings.name(other) + ", whose rows can be purged, but it has no"
                                        + " single target table, so the purged id would stay. Map it as a to-one association to a concrete entity."));
    }

    /** The only entities that Hibernate lets an {@code @Any} point to. Empty if it allows all of its type. */
    private static List<Class<?>> listedTargets(Attribute attribute) {
        List<Annotation> annotations = attribute.annotations().stream()
                .flatMap(annotation -> Stream.concat(
                        Stream.of(annotation),
                        Arrays.stream(annotation.annotationType().getAnnotations())))
                .toList();
        return annotations.stream().anyMatch(AnyDiscriminatorImplicitValues.class::isInstance)
                ? List.of()
                : annotations.stream()
                        .flatMap(annotation -> annotation instanceof AnyDiscriminatorValues several
                                ? Arrays.<Annotation>stream(several.value())
                                : Stream.of(annotation))
                        .filter(AnyDiscriminatorValue.class::isInstance)
                        .<Class<?>>map(value -> ((AnyDiscriminatorValue) value).entity())
                        .toList();
    }

    public List<String> warnings(Catalog catalog) {
        for (EntityPersister entity : mappings().entities()) {
            new WriteBackWarnings(mappings(), catalog).of(entity).ifPresent(warnings::add);
            if (settings.acceptedCopies().contains(Mappings.name(entity))) {
                warnings.add(
                        Mappings.name(entity)
                                + " keeps plaintext history, as accepted. Its purged values stay in that history, and in every backup.");
            }
        }
        return warnings;
    }

    private Stream<Attribute> purged(Catalog catalog, EntityPersister entity) {
        return mappings().attributes(entity).stream()
                .filter(attribute ->
                        catalog
                                .covers(
                                        attribute.ownsTable()
                                                ? attribute.hops().get(0).key().child()
                                                : attribute.table())
                                .stream()
                                .anyMatch(cover -> catalog.rule(cover).purges()
                                        && (attribute.ownsTable()
                                                ? cover.wholeRow()
                                                : cover.coversAny(attribute.columns()))));
    }

    /** The annotations are matched by name, since Envers may be absent and Hibernate 7.2 has neither of its own. */
    private boolean keepsHistory(EntityPersister entity, Attribute attribute) {
        List<Annotation> annotations = new ArrayList<>(attribute.annotations());
        AttributeMapping outer = entity.findAttributeMapping(attribute.path().split("\\.", 2)[0]);
        if (outer != null) {
            annotations.addAll(new Attribute(
                            outer.getAttributeName(),
                            attribute.kind(),
                            outer,
                            attribute.table(),
                            List.of(),
                            List.of(),
                            null,
                            List.of())
                    .annotations());
        }
        Member member = attribute.member();
        for (Class<?> type = entity.getMappedClass(); type != null; type = type.getSuperclass()) {
            annotations.addAll(List.of(type.getAnnotations()));
            annotations.addAll(
                    type.getPackage() == null
                            ? List.of()
                            : List.of(type.getPackage().getAnnotations()));
        }
        annotations.addAll(
                member == null ? List.of() : List.of(member.getDeclaringClass().getAnnotations()));
        Set<String> names = annotations.stream()
                .map(annotation -> annotation.annotationType().getName())
                .collect(Collectors.toSet());
        return !Collections.disjoint(names, HISTORY) && Collections.disjoint(names, NO_HISTORY);
    }
}
