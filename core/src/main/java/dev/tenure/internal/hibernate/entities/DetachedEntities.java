package dev.tenure.internal.hibernate.entities;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.AttributeReader;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import jakarta.annotation.Nullable;
import java.lang.reflect.Array;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.DiscriminatedAssociationModelPart;
import org.hibernate.metamodel.mapping.EmbeddableDiscriminatorMapping;
import org.hibernate.metamodel.mapping.EmbeddableMappingType;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.EntityMappingType;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.NonAggregatedIdentifierMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.metamodel.mapping.ValuedModelPart;
import org.hibernate.metamodel.mapping.internal.EntityCollectionPart;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.property.access.spi.PropertyAccess;
import org.hibernate.sql.model.TableMapping;

/**
 * Builds detached entities from the rows of one snapshot. Hibernate's types, instantiators and collection semantics make each
 * value, and the database applies formulas, restrictions and orders. Only the walk from row to row is done here: Hibernate's
 * loaders would drop a row that is soft-deleted, or whose required parent is outside the record.
 */
public final class DetachedEntities {
    private record Identity(String hierarchy, List<String> columns, RowKey key) {}

    /** Where the columns of an entity or a collection element are read from. */
    private record Source(
            @Nullable Object owner, Function<String, TableName> table, Function<TableName, RowValues> row) {}

    private static final RowValues NO_ROW = new RowValues(Map.of(), 1);

    private final Mappings mappings;
    private final PoliciesInForce inForce;
    private final SnapshotRows rows;
    private final ColumnReader columns;
    private final EntityClasses classes;
    private final Map<Identity, Object> built = new HashMap<>();
    /** Collections are filled last: an element's hash code may need its other attributes. */
    private final Deque<Runnable> later = new ArrayDeque<>();

    private long sequence;

    public DetachedEntities(Mappings mappings, TenureTransaction tx) {
        this.mappings = mappings;
        this.inForce = tx;
        this.rows = new SnapshotRows(mappings, tx.sql(), tx.catalog());
        this.columns = new ColumnReader(mappings, rows);
        this.classes = new EntityClasses(mappings, columns);
    }

    public DetachedEntities(Mappings mappings, TenureTransaction tx, StoredSnapshot snapshot) {
        this(mappings, tx);
        this.sequence = snapshot.header().sequence();
        tx.catalog().rules().stream()
                .filter(rule -> rule.name().equals(snapshot.header().policy()))
                .flatMap(rule -> rule.covers().stream())
                .forEach(cover -> rows.add(cover.table(), List.of()));
        for (StoredSnapshot.Row row : snapshot.rows()) {
            PolicedTable table = tx.catalog().table(row.tableId());
            rows.add(table.name(), Collections.nCopies(row.values().copies(), row.valuesIn(table)));
        }
    }

    public <T> T of(StoredSnapshot.Row row, Class<T> type) {
        PolicedTable table = inForce.catalog().table(row.tableId());
        String instead = " Read snapshot " + sequence + " with rows().";
        EntityPersister entity = mappings.entities().stream()
                .filter(e -> mappings.mainTable(e).equals(table.name()) && type.isAssignableFrom(e.getMappedClass()))
                .findFirst()
                .orElseThrow(
                        () -> new TenureException("No entity is mapped to " + table.name() + " any more." + instead));
        try {
            return type.cast(whole(entity, table, row.valuesIn(table)));
        } catch (RuntimeException e) {
            // The cause may quote the value that did not fit.
            throw new TenureException(Mappings.name(entity) + " no longer fits the archived values ("
                    + e.getClass().getSimpleName() + ")." + instead);
        }
    }

    /** An entity from one row of its main table alone. */
    public Object of(EntityPersister entity, PolicedTable table, RowValues row) {
        rows.add(table.name(), List.of(row));
        return whole(entity, table, row);
    }

    private Object whole(EntityPersister entity, PolicedTable table, RowValues row) {
        Object instance = entity(entity, row.key(mappings.key(table.name())));
        while (!later.isEmpty()) {
            later.remove().run();
        }
        return Objects.requireNonNull(instance);
    }

    /** An entity's id from the values of its columns. */
    Object id(EntityPersister entity, RowKey key) {
        if (!(entity.getIdentifierMapping() instanceof NonAggregatedIdentifierMapping parts)) {
            return Objects.requireNonNull(
                    value(entity.getIdentifierMapping(), source(null, entity, key, (table, by, value) -> List.of())));
        }
        EntityPersister concrete = mappings.entities().stream()
                .filter(member -> entity.isSubclassEntityName(member.getEntityName()) && !member.isAbstract())
                .findFirst()
                .orElseThrow();
        Object instance = concrete.getRepresentationStrategy().getInstantiator().instantiate();
        setId(instance, concrete, source(instance, concrete, key, rows::where));
        return parts.getIdentifier(instance);
    }

    /** The instance with an id. If the snapshot does not hold it, it has only that id. */
    private @Nullable Object entity(EntityPersister declared, RowKey id) {
        Identity identity = new Identity(declared.getRootEntityName(), List.of(), id);
        if (id.hasNull() || built.containsKey(identity)) {
            return built.get(identity);
        }
        Optional<EntityPersister> held = classes.of(declared, id, rows::where);
        EntityPersister entity = held.or(
                        () -> declared.hasSubclasses() ? classes.of(declared, id, rows::live) : Optional.empty())
                .orElse(declared);
        if (entity.isAbstract()) {
            return entity.hasProxy() ? entity.createProxy(id(entity, id), null) : null;
        }
        Object instance = entity.getRepresentationStrategy().getInstantiator().instantiate();
        built.put(identity, instance);
        Source source = source(instance, entity, id, rows::where);
        setId(instance, entity, source);
        fill(instance, entity, held.isPresent() ? source : new Source(instance, source.table, table -> NO_ROW));
        return instance;
    }

    /** An association may lead to other columns than the id. Outside the snapshot, the instance has only those. */
    private @Nullable Object entity(EntityPersister declared, TableName table, List<String> by, RowKey value) {
        List<RowValues> found = rows.where(table, by, value);
        if (!found.isEmpty() || value.hasNull() || declared.isAbstract()) {
            return found.isEmpty() ? null : entity(declared, found.get(0).key(keyIn(declared, table)));
        }
        Identity identity = new Identity(declared.getRootEntityName(), by, value);
        if (!built.containsKey(identity)) {
            Object instance =
                    declared.getRepresentationStrategy().getInstantiator().instantiate();
            built.put(identity, instance);
            fill(instance, declared, new Source(instance, expression -> table, same -> NO_ROW.with(by, value)));
        }
        return built.get(identity);
    }

    private void setId(Object instance, EntityPersister entity, Source source) {
        EntityIdentifierMapping identifier = entity.getIdentifierMapping();
        if (identifier instanceof NonAggregatedIdentifierMapping parts) {
            parts.getVirtualIdEmbeddable().forEachAttributeMapping(part -> set(instance, part, value(part, source)));
        } else {
            identifier.setIdentifier(instance, value(identifier, source), null);
        }
    }

    private void fill(Object instance, EntityPersister entity, Source source) {
        entity.getAttributeMappings().forEach(attribute -> {
            if (attribute instanceof PluralAttributeMapping) {
                later.add(() -> set(instance, attribute, value(attribute, source)));
            } else {
                set(instance, attribute, value(attribute, source));
            }
        });
    }

    private Source source(@Nullable Object instance, EntityPersister entity, RowKey id, EntityClasses.Rows in) {
        TableName main = mappings.findTable(entity)
                .orElseGet(() -> mappings.mainTable(mappings.entities().stream()
                        .filter(member -> entity.isSubclassEntityName(member.getEntityName()))
                        .findFirst()
                        .orElseThrow()));
        Map<TableName, RowValues> known = new HashMap<>();
        return new Source(
                instance,
                expression -> mappings.table(entity, expression).orElse(main),
                table -> known.computeIfAbsent(
                        table,
                        same -> in.where(table, keyIn(entity, table), id).stream()
                                .findFirst()
                                .orElseGet(() -> NO_ROW.with(keyIn(entity, table), id))));
    }

    /** A join table has the ids of two entities, each in columns of its own. */
    private List<String> keyIn(EntityPersister entity, TableName table) {
        return Arrays.<TableMapping>stream(entity.getTableMappings())
                .filter(mapping ->
                        mappings.names().table(mapping.getTableName()).equals(Optional.of(table)))
                .findFirst()
                .map(mappings.names()::keyOf)
                .orElseGet(() -> mappings.key(table));
    }

    private @Nullable Object value(ModelPart part, Source source) {
        if (part instanceof PluralAttributeMapping plural) {
            return collection(plural, source);
        }
        if (part instanceof EntityAssociationMapping toOne) {
            return toOne(toOne, source);
        }
        if (part instanceof DiscriminatedAssociationModelPart any) {
            Object kind = stored(any.getDiscriminatorMapping(), source);
            EntityMappingType target = kind == null ? null : any.resolveDiscriminatorValue(kind);
            return target == null ? null : entity(target.getEntityPersister(), key(any.getKeyPart(), source));
        }
        if (part instanceof EmbeddableValuedModelPart embedded) {
            return embeddable(embedded, source);
        }
        return part instanceof BasicValuedModelPart basic ? column(basic, source) : null;
    }

    private @Nullable Object toOne(EntityAssociationMapping toOne, Source source) {
        ForeignKeyDescriptor key = toOne.getForeignKeyDescriptor();
        EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
        if (toOne.getSideNature() != ForeignKeyDescriptor.Nature.KEY) {
            return mappings.table(target, key.getKeyTable())
                    .flatMap(table ->
                            rows.where(table, names(key.getKeyPart()), key(key.getTargetPart(), source)).stream()
                                    .findFirst()
                                    .map(row -> entity(target, row.key(keyIn(target, table)))))
                    .orElse(null);
        }
        RowKey value = key(key.getKeyPart(), source);
        return toOne.isReferenceToPrimaryKey()
                ? entity(target, value)
                : mappings.table(target, key.getTargetTable())
                        .map(table -> entity(target, table, names(key.getTargetPart()), value))
                        .orElse(null);
    }

    @SuppressWarnings("removal") // Hibernate 7.2 has no other way to set the parent.
    private @Nullable Object embeddable(EmbeddableValuedModelPart embedded, Source source) {
        EmbeddableMappingType type = embedded.getEmbeddableTypeDescriptor();
        if (type.getAggregateMapping() != null) {
            return column(type.getAggregateMapping(), source);
        }
        EmbeddableDiscriminatorMapping discriminator = type.getDiscriminatorMapping();
        Object kind = discriminator == null ? null : stored(discriminator, source);
        EmbeddableMappingType.ConcreteEmbeddableType subtype =
                kind == null ? null : type.findSubtypeByDiscriminator(kind);
        Object[] values = new Object[type.getNumberOfAttributeMappings()];
        Arrays.setAll(
                values,
                i -> subtype == null || subtype.declaresAttribute(i)
                        ? value(type.getAttributeMapping(i), source)
                        : null);
        if (subtype == null && Arrays.stream(values).allMatch(Objects::isNull)) {
            return null;
        }
        Arrays.setAll(values, i -> values[i] != null ? values[i] : absent(type.getAttributeMapping(i)));
        Object instance = (subtype != null
                        ? subtype.getInstantiator()
                        : type.getRepresentationStrategy().getInstantiator())
                .instantiate(() -> values);
        PropertyAccess parent = embedded.getParentInjectionAttributePropertyAccess();
        if (parent != null && source.owner != null) {
            parent.getSetter().set(instance, source.owner);
        }
        return instance;
    }

    private @Nullable Object collection(PluralAttributeMapping plural, Source owner) {
        ForeignKeyDescriptor key = plural.getKeyDescriptor();
        EntityPersister target = plural.getElementDescriptor() instanceof EntityCollectionPart entities
                ? entities.getAssociatedEntityMappingType().getEntityPersister()
                : null;
        boolean direct = plural.getCollectionDescriptor().isOneToMany();
        List<DetachedCollection.Entry> entries = new ArrayList<>();
        for (TableName table : mappings.tablesOf(plural)) {
            Function<RowValues, RowKey> idOf = row -> direct
                    ? row.key(keyIn(Objects.requireNonNull(target), table))
                    : row.key(names(((EntityAssociationMapping) plural.getElementDescriptor())
                            .getForeignKeyDescriptor()
                            .getKeyPart()));
            Function<EntityClasses.Rows, Function<RowValues, Function<TableName, RowValues>>> element =
                    in -> row -> target == null ? any -> row : source(null, target, idOf.apply(row), in).row;
            EntityClasses.Rows orLive = (its, by, value) ->
                    rows.where(its, by, value).isEmpty() ? rows.live(its, by, value) : rows.where(its, by, value);
            List<CollectionRows.Member> members =
                    rows.where(table, names(key.getKeyPart()), key(key.getTargetPart(), owner)).stream()
                            .map(row -> new CollectionRows.Member(
                                    row,
                                    element.apply(rows::where).apply(row),
                                    element.apply(orLive).apply(row)))
                            .toList();
            for (CollectionRows.Member member : new CollectionRows(mappings, rows, plural, table).loaded(members)) {
                Source source = new Source(
                        owner.owner,
                        expression -> target == null
                                ? table
                                : mappings.names().table(expression).orElse(table),
                        its -> its.equals(table)
                                ? member.row()
                                : member.element().apply(its));
                Object instance = direct && target != null
                        ? entity(target, idOf.apply(member.row()))
                        : value(plural.getElementDescriptor(), source);
                // Classes that share a table can share the foreign key too.
                if (target == null
                        || instance == null
                        || target.getMappedClass().isInstance(instance)) {
                    entries.add(new DetachedCollection.Entry(
                            plural.getIndexDescriptor() == null ? null : value(plural.getIndexDescriptor(), source),
                            instance));
                }
            }
        }
        return DetachedCollection.of(plural, entries);
    }

    private @Nullable Object column(SelectableMapping column, Source source) {
        TableName table = source.table.apply(column.getContainingTableExpression());
        return columns.read(table, source.row.apply(table), column);
    }

    private @Nullable Object stored(SelectableMapping column, Source source) {
        TableName table = source.table.apply(column.getContainingTableExpression());
        return columns.stored(table, source.row.apply(table), column);
    }

    private RowKey key(ValuedModelPart part, Source source) {
        TableName table = source.table.apply(part.getContainingTableExpression());
        return new RowKey(AttributeReader.selectables(part).stream()
                .map(column -> columns.text(table, source.row.apply(table), column))
                .toList());
    }

    private List<String> names(ModelPart part) {
        return mappings.names().columnsOf(part);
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
