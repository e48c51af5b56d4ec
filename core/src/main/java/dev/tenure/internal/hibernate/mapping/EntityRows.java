package dev.tenure.internal.hibernate.mapping;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ClockReader;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.BasicEntityIdentifierMapping;
import org.hibernate.metamodel.mapping.CompositeIdentifierMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.persister.entity.EntityPersister;

/** Finds the policed table and the primary key for an entity class and an id. */
public record EntityRows(Mappings mappings, Workspaces spaces) {

    public EntityPersister entity(Class<?> type) {
        for (Class<?> c = type; c != null; c = c.getSuperclass()) {
            List<EntityPersister> mapped = mappedAs(c);
            List<TableName> tables = mapped.stream()
                    .flatMap(entity -> mappings.findTable(entity).stream())
                    .distinct()
                    .toList();
            if (tables.size() > 1) {
                throw new TenureException(type.getName() + " is ambiguous, because it is mapped to the tables " + tables
                        + ", so nothing was done."
                        + " Give each table a class of its own, or name the table on the command line or in SQL.");
            }
            if (!mapped.isEmpty()) {
                return mapped.get(0);
            }
        }
        throw new TenureException(type.getName() + " is not an entity of this factory. Give an entity class.");
    }

    /** Under several entity names, one class can be mapped more than once. */
    private List<EntityPersister> mappedAs(Class<?> type) {
        List<EntityPersister> mapped = new ArrayList<>();
        mappings.factory().getMappingMetamodel().forEachEntityDescriptor(entity -> {
            if (entity.getMappedClass() == type) {
                mapped.add(entity);
            }
        });
        mapped.sort(Comparator.comparing(EntityPersister::getEntityName));
        return mapped;
    }

    public PolicedTable table(Class<?> type) {
        EntityPersister entity = entity(type);
        return mappings.findTable(entity)
                .flatMap(name -> spaces.run(space -> space.catalog().find(name)))
                .orElseThrow(
                        () -> new TenureException(
                                "No policy reaches " + Mappings.name(entity)
                                        + ", or it has no table of its own. Give it a policy, make it a @DataSubject, or name a concrete class."));
    }

    /** The main tables of a class and of its subclasses, which may each have their own. At least one must be policed. */
    public Set<TableName> tablesOfFamily(Class<?> type) {
        EntityPersister top = entity(type);
        Set<TableName> tables = mappings.entities().stream()
                .filter(other -> top.isSubclassEntityName(other.getEntityName()))
                .map(mappings::mainTable)
                .collect(Collectors.toSet());
        boolean policed = spaces.run(space ->
                tables.stream().anyMatch(name -> space.catalog().find(name).isPresent()));
        return policed ? tables : Set.of(table(type).name());
    }

    public RowKey key(Class<?> type, Object id) {
        return key(type, table(type), id);
    }

    public RowKey key(Class<?> type, PolicedTable table, Object id) {
        EntityPersister entity = entity(type);
        checkType(entity, id);
        return spaces.run(space -> {
            RowKey key = spell(space, entity, table, id);
            // The id of a sibling class must not be taken for one of this class.
            new HqlConditions(ReachedEntity.root(mappings, entity))
                    .scope(false)
                    .ifPresent(scope -> space.liveRows()
                            .each(
                                    table,
                                    List.of("case when " + new ClockReader(space).sql(table, scope)
                                            + " then 1 else 0 end"),
                                    table.key(),
                                    List.of(key),
                                    RowLockMode.NONE,
                                    row -> {
                                        if (row.getInt(1) == 0) {
                                            throw new UnknownRowException("The row with that id is not a "
                                                    + Mappings.name(entity) + ". Check the class and the id.");
                                        }
                                    }));
            return key;
        });
    }

    /** Under table per class, a call looks only into the table of the class that it names. */
    public UnknownRowException withSubclassHint(Class<?> type, UnknownRowException unknown) {
        EntityPersister top = entity(type);
        List<String> below = mappings.entities().stream()
                .filter(other -> Mappings.tablePerClass(top)
                        && top.isSubclassEntityName(other.getEntityName())
                        && !other.getEntityName().equals(top.getEntityName()))
                .map(Mappings::name)
                .sorted()
                .toList();
        return below.isEmpty()
                ? unknown
                : new UnknownRowException(unknown.getMessage() + " The subclasses " + below
                        + " have tables of their own. If the row belongs to one of them, name that class.");
    }

    public List<RowKey> keysWhere(TenureTransaction tx, Class<?> type, PolicedTable table, String hql) {
        HqlConditions conditions = new HqlConditions(ReachedEntity.root(mappings, entity(type)));
        ClockReader reader = new ClockReader(tx);
        return tx.liveRows()
                .keysWhere(
                        table,
                        Stream.concat(
                                        Stream.of(conditions.translate(hql, tx.sql(), false)),
                                        conditions.scope(false).stream())
                                .map(condition -> reader.sql(table, condition))
                                .collect(Collectors.joining(" and ")));
    }

    private static void checkType(EntityPersister entity, @Nullable Object id) {
        EntityIdentifierMapping mapping = entity.getRootEntityDescriptor().getIdentifierMapping();
        Class<?> expected = (mapping instanceof CompositeIdentifierMapping composite
                        ? composite.getMappedIdEmbeddableTypeDescriptor().getJavaType()
                        : mapping.getJavaType())
                .getJavaTypeClass();
        boolean whole = (id instanceof Integer || id instanceof Long)
                && (expected == Long.class || expected == Integer.class || expected == Short.class);
        if (id == null || !(expected.isInstance(id) || whole)) {
            throw new TenureException("The id of " + Mappings.name(entity) + " is a " + expected.getSimpleName()
                    + ", not " + (id == null ? "null" : "a " + id.getClass().getSimpleName()) + ".");
        }
    }

    private RowKey spell(TenureTransaction tx, EntityPersister entity, PolicedTable table, Object id) {
        EntityIdentifierMapping mapping = entity.getRootEntityDescriptor().getIdentifierMapping();
        Map<String, BoundValue> values = new HashMap<>();
        try (LazySessionOptions options = new LazySessionOptions(mappings.factory(), tx.sql())) {
            mapping.breakDownJdbcValues(
                    id,
                    (index, value, column) -> values.put(
                            mappings.names().column(column.getSelectionExpression()),
                            new BoundValue(value, column.getJdbcMapping(), options.get())),
                    mapping instanceof BasicEntityIdentifierMapping ? null : options.session());
            List<String> parts = new ArrayList<>();
            for (Column column : table.columns(table.key())) {
                BoundValue value = Objects.requireNonNull(values.get(column.name()));
                // A cast would cut an id that is too long down to another row's.
                String whole = column.length() == 0
                        ? null
                        : value.value() instanceof String text
                                ? text
                                : column.kind() == ValueKind.TEXT
                                        ? BoundValue.spell(
                                                        tx.liveRows(),
                                                        new Column(
                                                                column.id(),
                                                                column.name(),
                                                                column.kind(),
                                                                column.castType(),
                                                                column.castType(),
                                                                true,
                                                                false,
                                                                0),
                                                        List.of(value))
                                                .get(0)
                                        : null;
                if (whole != null && whole.stripTrailing().codePoints().count() > column.length()) {
                    throw LegalRequestSync.unknown(table);
                }
                parts.add(
                        BoundValue.spell(tx.liveRows(), column, List.of(value)).get(0));
            }
            return new RowKey(parts);
        }
    }
}
