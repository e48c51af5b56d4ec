package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.settle.ClockReader;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Lock;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.metamodel.mapping.BasicEntityIdentifierMapping;
import org.hibernate.metamodel.mapping.CompositeIdentifierMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.persister.entity.EntityPersister;

/** Finds the policed table and the key for an entity's class and id. */
record EntityRows(Mappings mappings, Workspaces spaces) {

    EntityPersister entity(Class<?> type) {
        for (Class<?> c = type; c != null; c = c.getSuperclass()) {
            EntityPersister entity = mappings.factory().getMappingMetamodel().findEntityDescriptor(c);
            if (entity != null) {
                return entity;
            }
        }
        throw new TenureException(type.getName() + " is not an entity of this factory. Give an entity class.");
    }

    PolicedTable table(Class<?> type) {
        EntityPersister entity = entity(type);
        return mappings.findTable(entity)
                .flatMap(name -> spaces.run(space -> space.catalog().find(name)))
                .orElseThrow(
                        () -> new TenureException(
                                "No policy reaches " + Mappings.name(entity)
                                        + ", or it has no table of its own. Give it a policy, make it a @DataSubject, or name a concrete class."));
    }

    RowKey key(Class<?> type, Object id) {
        return key(type, table(type), id);
    }

    RowKey key(Class<?> type, PolicedTable table, Object id) {
        EntityPersister entity = entity(type);
        Map<String, BoundValue> values = parts(entity, id);
        return spaces.run(space -> {
            // A cast would cut an id that is too long down to another row's.
            if (table.key().stream()
                    .anyMatch(name -> Objects.requireNonNull(values.get(name)).value() instanceof String text
                            && table.column(name).length() > 0
                            && text.stripTrailing().codePoints().count()
                                    > table.column(name).length())) {
                throw Orders.unknown(table);
            }
            RowKey key = new RowKey(table.key().stream()
                    .map(column -> BoundValue.spell(
                                    space.liveRows(),
                                    table.column(column),
                                    List.of(Objects.requireNonNull(values.get(column))))
                            .get(0))
                    .toList());
            // The id of a sibling class must not be taken for one of this class.
            new Conditions(Place.root(mappings, entity))
                    .scope()
                    .ifPresent(scope -> space.liveRows()
                            .each(
                                    table,
                                    List.of("case when " + new ClockReader(space).sql(table, scope)
                                            + " then 1 else 0 end"),
                                    table.key(),
                                    List.of(key),
                                    Lock.NONE,
                                    row -> {
                                        if (row.getInt(1) == 0) {
                                            throw new UnknownRowException("The row with that id is not a "
                                                    + Mappings.name(entity) + ". Check the class and the id.");
                                        }
                                    }));
            return key;
        });
    }

    List<RowKey> keysWhere(Workspace space, Class<?> type, PolicedTable table, String hql) {
        Conditions conditions = new Conditions(Place.root(mappings, entity(type)));
        ClockReader reader = new ClockReader(space);
        return space.liveRows()
                .keysWhere(
                        table,
                        Stream.concat(
                                        Stream.of(conditions.translate(hql, space.sql(), false)),
                                        conditions.scope().stream())
                                .map(condition -> reader.sql(table, condition))
                                .collect(Collectors.joining(" and ")));
    }

    private Map<String, BoundValue> parts(EntityPersister entity, @Nullable Object id) {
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
        Map<String, BoundValue> values = new HashMap<>();
        try (SessionImplementor session = mapping instanceof BasicEntityIdentifierMapping
                ? null
                : mappings.factory().openTemporarySession()) {
            mapping.breakDownJdbcValues(
                    id,
                    (index, value, column) -> values.put(
                            mappings.names().column(column.getSelectionExpression()),
                            new BoundValue(
                                    value,
                                    column.getJdbcMapping(),
                                    mappings.factory().getWrapperOptions())),
                    session);
        }
        return values;
    }
}
