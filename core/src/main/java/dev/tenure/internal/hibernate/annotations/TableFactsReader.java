package dev.tenure.internal.hibernate.annotations;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.AttributeReader;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.TableFacts;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.hibernate.engine.spi.CascadingActions;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.CollectionPart;
import org.hibernate.metamodel.mapping.EntityDiscriminatorMapping;
import org.hibernate.metamodel.mapping.EntityVersionMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/** Reads what the Hibernate mapping says about each table into {@link TableFacts}. */
public final class TableFactsReader {

    private static final class Gathered {
        private final String label;
        private final Map<String, String> attributes = new TreeMap<>();
        private final Map<String, String> purgedValues = new TreeMap<>();
        private final Set<String> required = new TreeSet<>();
        private final Set<TableFacts.Association> associations = new LinkedHashSet<>();
        private @Nullable String version;

        Gathered(String label) {
            this.label = label;
        }
    }

    private final Mappings mappings;
    private final PolicyProblems problems;
    private final Map<TableName, Gathered> tables = new LinkedHashMap<>();

    public TableFactsReader(Mappings mappings, PolicyProblems problems) {
        this.mappings = mappings;
        this.problems = problems;
    }

    public List<TableFacts> read() {
        for (EntityPersister entity : mappings.entities()) {
            for (TableName table : mappings.tables(entity)) {
                Gathered facts = tables.computeIfAbsent(table, t -> new Gathered(Mappings.name(entity)));
                mappings.twin(table)
                        .ifPresent(key -> facts.associations.add(
                                new TableFacts.Association(key, LinkRole.TWIN, false, true, false)));
                mappings.attributes(entity).stream()
                        .filter(attribute -> attribute.kind() == Attribute.Kind.ID)
                        .forEach(id -> mappings.key(table).forEach(column -> facts.attributes.put(column, id.path())));
            }
        }
        for (EntityPersister entity : mappings.entities()) {
            mappings.attributes(entity).forEach(attribute -> add(entity, attribute.path(), attribute, false));
            technicalColumns(mappings, entity)
                    .forEach((table, columns) -> facts(table, entity).required.addAll(columns));
            EntityVersionMapping version = entity.getVersionMapping();
            if (version != null) {
                facts(mappings.mainTable(entity), entity).version =
                        mappings.names().column(version.getSelectionExpression());
            }
        }
        List<TableFacts> all = new ArrayList<>();
        tables.forEach((table, facts) -> {
            all.add(new TableFacts(
                    table,
                    facts.label,
                    mappings.key(table),
                    facts.attributes,
                    facts.purgedValues,
                    List.copyOf(facts.required),
                    facts.version,
                    List.copyOf(facts.associations)));
        });
        return all;
    }

    /** The version, discriminator, soft-delete and tenant columns, without which a row could not be loaded as it is. */
    static Map<TableName, List<String>> technicalColumns(Mappings mappings, EntityPersister entity) {
        List<SelectableMapping> columns = new ArrayList<>();
        EntityDiscriminatorMapping discriminator = entity.getDiscriminatorMapping();
        Stream.of(
                        entity.getVersionMapping(),
                        entity.getSoftDeleteMapping(),
                        discriminator != null && discriminator.hasPhysicalColumn() ? discriminator : null)
                .filter(Objects::nonNull)
                .forEach(columns::add);
        mappings.attributes(entity).stream()
                .filter(attribute -> attribute
                        .annotation(org.hibernate.annotations.TenantId.class)
                        .isPresent())
                .forEach(attribute -> columns.addAll(AttributeReader.selectables(attribute.part())));
        Map<TableName, List<String>> byTable = new HashMap<>();
        columns.forEach(column -> mappings.table(entity, column.getContainingTableExpression())
                .ifPresent(table -> byTable.computeIfAbsent(table, t -> new ArrayList<>())
                        .add(mappings.names().column(column.getSelectionExpression()))));
        return byTable;
    }

    private void add(EntityPersister entity, String path, Attribute attribute, boolean element) {
        String place = Mappings.name(entity) + "." + path;
        Gathered facts = facts(attribute.table(), entity);
        attribute.columns().forEach(column -> facts.attributes.putIfAbsent(column, path));
        boolean owningToOne = attribute.kind() == Attribute.Kind.TO_ONE
                && !attribute.columns().isEmpty();
        if (attribute.part() instanceof AttributeMapping mapping
                && attribute.kind() != Attribute.Kind.COLLECTION
                && (isPrimitive(mapping)
                        || (mapping.getAttributeMetadata() != null
                                && !mapping.getAttributeMetadata().isNullable()))) {
            facts.required.addAll(attribute.columns());
        }
        attribute.annotation(PurgedValue.class).ifPresent(purged -> {
            if (attribute.kind() != Attribute.Kind.VALUE || attribute.columns().size() != 1) {
                problems.add(
                        place + ", @PurgedValue",
                        "it is an id, an association or has no single column. Put the annotation on a basic attribute.");
            } else {
                facts.purgedValues.put(attribute.columns().get(0), stored(attribute, purged.value()));
            }
        });
        Optional<DataSubject> named = attribute
                .annotation(DataSubject.class)
                .filter(given -> given.value() != void.class || !given.by().isEmpty());
        named.flatMap(given -> problems.attempt(
                        place + ", @DataSubject", () -> new PlainSubject(mappings).of(attribute, given)))
                .ifPresent(facts.associations::add);
        boolean subject =
                named.isEmpty() && attribute.annotation(DataSubject.class).isPresent();
        if (subject
                && (!owningToOne
                        || mappings.schema().link(attribute.hops().get(0).key()).isEmpty())) {
            problems.add(
                    place + ", @DataSubject",
                    "it is not a to-one attribute with a foreign key to its target's primary key. Put the annotation on one, or name the entity whose id a plain attribute holds, as in @DataSubject(Customer.class).");
        }
        if (attribute.hops().isEmpty()) {
            return;
        }
        ForeignKey key = attribute.hops().get(0).key();
        if (owningToOne) {
            facts.associations.add(new TableFacts.Association(
                    key,
                    element
                                    && (attribute.part() instanceof CollectionPart
                                            || attribute.path().isEmpty())
                            ? LinkRole.MENTION
                            : LinkRole.PLAIN,
                    subject,
                    false,
                    false));
        } else if (attribute.ownsTable()) {
            Gathered collection = tables.computeIfAbsent(key.child(), t -> new Gathered(Mappings.name(entity)));
            collection.associations.add(new TableFacts.Association(key, LinkRole.PART, false, true, true));
            mappings.schema()
                    .table(key.child())
                    .columns()
                    .forEach(column -> collection.attributes.putIfAbsent(column.name(), path));
            attribute.elements().forEach(part -> add(entity, path, part, true));
        } else if (attribute.hops().size() == 1) {
            CollectionPersister collection =
                    attribute.part() instanceof PluralAttributeMapping plural ? plural.getCollectionDescriptor() : null;
            boolean cascades = ((AttributeMapping) attribute.part())
                            .getAttributeMetadata()
                            .getCascadeStyle()
                            .doCascade(CascadingActions.REMOVE)
                    && !mappings.holdsOnlySome(attribute);
            facts(key.child(), entity)
                    .associations
                    .add(new TableFacts.Association(
                            key, LinkRole.PLAIN, false, cascades, collection != null && !collection.isInverse()));
        }
    }

    private static boolean isPrimitive(AttributeMapping mapping) {
        return mapping.getPropertyAccess() != null
                && mapping.getPropertyAccess().getGetter().getReturnTypeClass().isPrimitive();
    }

    /** The name of an enum constant stands for what its column stores, and the text of a large object for its bytes. */
    private String stored(Attribute attribute, String template) {
        Optional<ValueKind> kind = mappings.schema()
                .table(attribute.table())
                .column(attribute.columns().get(0))
                .map(Column::kind);
        if (kind.equals(Optional.of(ValueKind.LARGE_OBJECT))
                && attribute.part().getSingleJdbcMapping().getJdbcType().isStringLike()) {
            return HexFormat.of().formatHex(template.getBytes(UTF_8));
        }
        Object[] constants = attribute.part().getJavaType().getJavaTypeClass().getEnumConstants();
        for (Object constant : constants == null ? new Object[0] : constants) {
            if (((Enum<?>) constant).name().equals(template)) {
                Object relational = attribute.part().getSingleJdbcMapping().convertToRelationalValue(constant);
                boolean ordinal = kind.equals(Optional.of(ValueKind.INTEGER));
                return relational instanceof Enum<?> plain
                        ? (ordinal ? String.valueOf(Arrays.asList(constants).indexOf(plain)) : plain.name())
                        : String.valueOf(relational);
            }
        }
        return template;
    }

    private Gathered facts(TableName table, EntityPersister entity) {
        return tables.computeIfAbsent(table, t -> new Gathered(Mappings.name(entity)));
    }
}
