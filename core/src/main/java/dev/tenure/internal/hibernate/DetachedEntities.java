package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.archive.StoredSnapshot;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.TableFacts;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.lang.reflect.Array;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.CollectionPart;
import org.hibernate.metamodel.mapping.EmbeddableMappingType;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityDiscriminatorMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.NonAggregatedIdentifierMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.metamodel.mapping.ValuedModelPart;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.JoinedSubclassEntityPersister;

/** Builds detached entities from the rows of one snapshot. */
final class DetachedEntities {

    private record Identity(TableName table, RowKey key) {}

    private final Mappings mappings;
    private final Workspace space;
    private long sequence;
    private final ColumnReader columns;
    private final Map<TableName, List<RowValues>> rows = new HashMap<>();
    private final Map<TableName, PolicedTable> tables = new HashMap<>();
    private final Map<Identity, Object> built = new HashMap<>();

    /** Collections are filled last: an element's hash code may need its other attributes. */
    private final Deque<Runnable> later = new ArrayDeque<>();

    DetachedEntities(Mappings mappings, Workspace space) {
        this.mappings = mappings;
        this.space = space;
        this.columns = new ColumnReader(mappings, space);
    }

    DetachedEntities(Mappings mappings, Workspace space, StoredSnapshot snapshot) {
        this(mappings, space);
        this.sequence = snapshot.header().sequence();
        for (StoredSnapshot.Row row : snapshot.rows()) {
            PolicedTable table = space.catalog().table(row.tableId());
            tables.put(table.name(), table);
            rows.computeIfAbsent(table.name(), t -> new ArrayList<>())
                    .addAll(Collections.nCopies(row.values().copies(), row.valuesIn(table)));
        }
    }

    <T> T of(StoredSnapshot.Row row, Class<T> type) {
        PolicedTable table = space.catalog().table(row.tableId());
        String instead = " Read snapshot " + sequence + " with rows().";
        EntityPersister entity = mappings.entities().stream()
                .filter(e -> mappings.mainTable(e).equals(table.name()) && type.isAssignableFrom(e.getMappedClass()))
                .findFirst()
                .orElseThrow(
                        () -> new TenureException("No entity is mapped to " + table.name() + " any more." + instead));
        try {
            Object instance = entity(entity, row.valuesIn(table).key(mappings.key(table.name())));
            while (!later.isEmpty()) {
                later.remove().run();
            }
            return Objects.requireNonNull(type.cast(instance));
        } catch (RuntimeException e) {
            // The cause may quote the value that did not fit.
            throw new TenureException(Mappings.name(entity) + " no longer fits the archived values ("
                    + e.getClass().getSimpleName() + ")." + instead);
        }
    }

    /** An entity with the values of its main table. Its associations have only their ids. */
    Object of(EntityPersister entity, PolicedTable table, RowValues row) {
        tables.put(table.name(), table);
        rows.put(table.name(), List.of(row));
        Object instance = entity(entity, row.key(mappings.key(table.name())));
        while (!later.isEmpty()) {
            later.remove().run();
        }
        return Objects.requireNonNull(instance);
    }

    /** An entity's id from the values of its columns. */
    Object id(EntityPersister entity, RowKey key) {
        TableName main = mappings.mainTable(entity);
        Source source = new Source(
                entity, expression -> main, table -> new RowValues(Map.of(), 1).with(mappings.key(main), key));
        if (!(entity.getIdentifierMapping() instanceof NonAggregatedIdentifierMapping parts)) {
            return Objects.requireNonNull(value(entity.getIdentifierMapping(), source));
        }
        Object instance = mappings.family(entity).stream()
                .filter(member -> !member.isAbstract())
                .findFirst()
                .orElseThrow()
                .getRepresentationStrategy()
                .getInstantiator()
                .instantiate();
        parts.getVirtualIdEmbeddable().forEachAttributeMapping(part -> set(instance, part, value(part, source)));
        return parts.getIdentifier(instance);
    }

    /** The instance with an id. If the snapshot does not hold it, it has only that id. */
    private @Nullable Object entity(EntityPersister declared, RowKey id) {
        TableName main = mappings.mainTable(declared);
        Identity identity = new Identity(main, id);
        if (id.hasNull() || built.containsKey(identity)) {
            return built.get(identity);
        }
        Function<TableName, RowValues> row = table -> where(table, mappings.key(table), id).stream()
                .findFirst()
                .orElseGet(() -> new RowValues(Map.of(), 1).with(mappings.key(table), id));
        EntityPersister entity = concrete(declared, id, row.apply(main));
        if (entity.isAbstract()) {
            return null;
        }
        Object instance = entity.getRepresentationStrategy().getInstantiator().instantiate();
        built.put(identity, instance);
        Source source = new Source(
                entity, expression -> mappings.table(entity, expression).orElse(main), row);
        EntityIdentifierMapping identifier = entity.getIdentifierMapping();
        if (identifier instanceof NonAggregatedIdentifierMapping parts) {
            parts.getVirtualIdEmbeddable().forEachAttributeMapping(part -> set(instance, part, value(part, source)));
        } else {
            identifier.setIdentifier(instance, value(identifier, source), null);
        }
        entity.getAttributeMappings().forEach(attribute -> {
            if (attribute instanceof PluralAttributeMapping) {
                later.add(() -> set(instance, attribute, value(attribute, source)));
            } else {
                set(instance, attribute, value(attribute, source));
            }
        });
        return instance;
    }

    /** Where the columns of an entity or a collection element are read from. */
    private record Source(
            EntityPersister entity, Function<String, TableName> table, Function<TableName, RowValues> row) {}

    private EntityPersister concrete(EntityPersister declared, RowKey id, RowValues main) {
        EntityDiscriminatorMapping discriminator = declared.getDiscriminatorMapping();
        String value = discriminator == null || !discriminator.hasPhysicalColumn()
                ? null
                : main.get(mappings.names().column(discriminator.getSelectionExpression()));
        EntityPersister found = declared;
        for (EntityPersister member : mappings.family(declared)) {
            TableName own = mappings.table(
                            member, member.getMappedTableDetails().getTableName())
                    .orElseThrow();
            if (value != null
                    ? member.getDiscriminatorSQLValue()
                            .replaceAll("^'|'$", "")
                            .replace("''", "'")
                            .equals(value.strip())
                    : member instanceof JoinedSubclassEntityPersister
                            && !where(own, mappings.key(own), id).isEmpty()) {
                found = member;
            }
        }
        return found;
    }

    private @Nullable Object value(ModelPart part, Source source) {
        if (part instanceof PluralAttributeMapping plural) {
            return collection(plural, source);
        }
        if (part instanceof EntityAssociationMapping toOne) {
            ForeignKeyDescriptor key = toOne.getForeignKeyDescriptor();
            EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
            if (toOne.getSideNature() == ForeignKeyDescriptor.Nature.KEY) {
                return toOne.isReferenceToPrimaryKey()
                                && mappings.findTable(target).isPresent()
                        ? entity(target, key(key.getKeyPart(), source))
                        : null;
            }
            return children(key, target, source).stream()
                    .findFirst()
                    .map(child -> entityOf(target, key, child))
                    .orElse(null);
        }
        if (part instanceof EmbeddableValuedModelPart embedded) {
            EmbeddableMappingType type = embedded.getEmbeddableTypeDescriptor();
            Object[] values = new Object[type.getNumberOfAttributeMappings()];
            if (type.getAggregateMapping() != null) {
                return column(type.getAggregateMapping(), source);
            }
            Arrays.setAll(values, i -> value(type.getAttributeMapping(i), source));
            if (Arrays.stream(values).allMatch(Objects::isNull)) {
                return null;
            }
            Arrays.setAll(values, i -> values[i] != null ? values[i] : absent(type.getAttributeMapping(i)));
            return type.getRepresentationStrategy().getInstantiator().instantiate(() -> values);
        }
        return part instanceof BasicValuedModelPart basic ? column(basic, source) : null;
    }

    private @Nullable Object column(SelectableMapping column, Source source) {
        TableName name = source.table.apply(column.getContainingTableExpression());
        PolicedTable table = tables.containsKey(name)
                ? tables.get(name)
                : space.catalog()
                        .find(name)
                        .orElseGet(() -> new PolicedTable(
                                0,
                                0,
                                name,
                                name,
                                name,
                                mappings.schema().table(name).columns(),
                                List.of(),
                                false,
                                List.of(),
                                List.of(),
                                TableFacts.unmapped(name)));
        return columns.read(table, source.row.apply(name), column);
    }

    private Object collection(PluralAttributeMapping plural, Source owner) {
        ForeignKeyDescriptor key = plural.getKeyDescriptor();
        EntityPersister direct = plural.getCollectionDescriptor().isOneToMany()
                ? plural.getCollectionDescriptor().getElementPersister()
                : null;
        CollectionPart index = plural.getIndexDescriptor();
        Map<Object, Object> indexed = new LinkedHashMap<>();
        List<Object> elements = new ArrayList<>();
        for (RowValues row : children(key, direct, owner)) {
            TableName table = tableOf(key, direct);
            Source source = new Source(owner.entity, expression -> table, t -> row);
            Object element = direct != null ? entityOf(direct, key, row) : value(plural.getElementDescriptor(), source);
            elements.add(element);
            indexed.put(index == null ? elements.size() : value(index, source), element);
        }
        Class<?> type = plural.getPropertyAccess().getGetter().getReturnTypeClass();
        if (Map.class.isAssignableFrom(type)) {
            return type.isInstance(indexed) ? indexed : new TreeMap<>(indexed);
        }
        if (index != null && indexed.keySet().stream().allMatch(Integer.class::isInstance)) {
            int base = Math.max(0, plural.getIndexMetadata().getListIndexBase());
            elements = IntStream.rangeClosed(
                            base,
                            indexed.keySet().stream()
                                    .mapToInt(Integer.class::cast)
                                    .max()
                                    .orElse(-1))
                    .mapToObj(indexed::get)
                    .collect(Collectors.toCollection(ArrayList::new));
        }
        if (type.isArray()) {
            Object array = Array.newInstance(type.getComponentType(), elements.size());
            for (int i = 0; i < elements.size(); i++) {
                Array.set(array, i, elements.get(i));
            }
            return array;
        }
        return SortedSet.class.isAssignableFrom(type)
                ? new TreeSet<>(elements)
                : Set.class.isAssignableFrom(type) ? new LinkedHashSet<>(elements) : elements;
    }

    private @Nullable Object entityOf(EntityPersister entity, ForeignKeyDescriptor key, RowValues row) {
        return entity(entity, row.key(mappings.key(tableOf(key, entity))));
    }

    private List<RowValues> children(ForeignKeyDescriptor key, @Nullable EntityPersister child, Source parent) {
        return (child == null ? mappings.names().table(key.getKeyTable()) : mappings.table(child, key.getKeyTable()))
                .map(table -> where(table, names(key.getKeyPart()), key(key.getTargetPart(), parent)))
                .orElse(List.of());
    }

    private TableName tableOf(ForeignKeyDescriptor key, @Nullable EntityPersister child) {
        return (child == null ? mappings.names().table(key.getKeyTable()) : mappings.table(child, key.getKeyTable()))
                .orElseThrow();
    }

    private RowKey key(ValuedModelPart part, Source source) {
        return source.row
                .apply(source.table.apply(part.getContainingTableExpression()))
                .key(names(part));
    }

    private List<String> names(ModelPart part) {
        return AttributeReader.selectables(part).stream()
                .map(column -> mappings.names().column(column.getSelectionExpression()))
                .toList();
    }

    private List<RowValues> where(TableName table, List<String> by, RowKey value) {
        return rows.getOrDefault(table, List.of()).stream()
                .filter(row -> row.key(by).equals(value))
                .toList();
    }

    private static void set(Object instance, AttributeMapping attribute, @Nullable Object value) {
        attribute.setValue(instance, value != null ? value : absent(attribute));
    }

    /** What an attribute that was left out holds: null, or zero for a primitive. */
    private static @Nullable Object absent(AttributeMapping attribute) {
        Class<?> type = attribute.getPropertyAccess().getGetter().getReturnTypeClass();
        return type.isPrimitive() ? Array.get(Array.newInstance(type, 1), 0) : null;
    }
}
