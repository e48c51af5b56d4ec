package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.AttributeReader;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.model.TableMapping;

/** Notes the rows that a write of one entity class concerns. All that does not depend on the instance is worked out once. */
final class EntityWrites {
    /** One of its tables, and for each attribute whether a change of that is sure to update the table's row. */
    private static final class Part {
        private final WrittenTable table;
        private final boolean optional;
        private final boolean[] updatedBy;

        Part(WrittenTable table, boolean optional, boolean[] updatedBy) {
            this.table = table;
            this.optional = optional;
            this.updatedBy = updatedBy;
        }
    }

    private final EntityPersister entity;
    private final List<Part> parts = new ArrayList<>();
    private final List<WrittenTable> histories = new ArrayList<>();
    private final List<CollectionWrites> collections = new ArrayList<>();
    private final List<WrittenTable> all = new ArrayList<>();

    EntityWrites(EntityPersister entity, SqlNames names, Function<CollectionPersister, CollectionWrites> writesOf) {
        this.entity = entity;
        for (TableMapping mapping : entity.getTableMappings()) {
            names.table(mapping.getTableName())
                    .filter(table -> !mapping.isInverse())
                    .ifPresent(table -> parts.add(new Part(
                            WrittenTable.byKey(table, names.keyOf(mapping)),
                            mapping.isOptional(),
                            updatedBy(mapping))));
        }
        parts.forEach(part -> all.add(part.table));
        WrittenTable.historyOf(entity, names)
                .filter(history -> !tables().contains(history.name()))
                .ifPresent(histories::add);
        all.addAll(histories);
        entity.getAttributeMappings().forEach(attribute -> {
            if (attribute instanceof PluralAttributeMapping plural
                    && !plural.getCollectionDescriptor().isInverse()) {
                CollectionWrites collection = writesOf.apply(plural.getCollectionDescriptor());
                collections.add(collection);
                all.addAll(collection.tables());
            }
        });
    }

    private boolean[] updatedBy(TableMapping table) {
        boolean[] updates = new boolean[entity.getNumberOfAttributeMappings()];
        for (int i = 0; i < updates.length; i++) {
            AttributeMapping attribute = entity.getAttributeMapping(i);
            updates[i] = !attribute.isPluralAttributeMapping()
                    && entity.getPropertyUpdateability()[i]
                    && AttributeReader.selectables(attribute).stream()
                            .anyMatch(column -> column.isUpdateable()
                                    && (entity.getTableMappings().length == 1
                                            || table.getTableName().equals(column.getContainingTableExpression())));
        }
        return updates;
    }

    /** With those of its collections. */
    List<TableName> tables() {
        return all.stream().map(WrittenTable::name).toList();
    }

    /** Whether a write can fail after its first statement. */
    boolean takesSeveralStatements() {
        return all.size() > 1;
    }

    /** Before a write of one instance or of its collections, while the backfill is unfinished. */
    void backfillAhead(
            UnitOfWork unit, SharedSessionContractImplementor session, @Nullable Object id, boolean withChildren) {
        List<BoundValue> key = id == null ? List.of() : BoundValue.ofId(entity, id, session);
        parts.forEach(part ->
                part.table.backfillAhead(unit, key, withChildren || (session.isStateless() && !collections.isEmpty())));
    }

    void noteAny(UnitOfWork unit) {
        all.forEach(table -> table.noteAny(unit));
    }

    /**
     * Notes one instance.
     *
     * @param dirty the attributes that an update changes; null for all
     */
    void note(
            UnitOfWork unit,
            SharedSessionContractImplementor session,
            Object instance,
            Object id,
            WriteNotes.Write write,
            @Nullable int[] dirty) {
        List<BoundValue> key = BoundValue.ofId(entity, id, session);
        for (int i = 0; i < parts.size(); i++) {
            Part part = parts.get(i);
            // To say that a row was updated is to say that its lock is held.
            part.table.note(
                    unit,
                    key,
                    write != WriteNotes.Write.UPDATE || isUpdated(part, dirty) ? write : WriteNotes.Write.OTHER);
        }
        for (int i = 0; i < histories.size(); i++) {
            histories.get(i).noteAny(unit);
        }
        if (session.isStateless()) {
            // Its collection events name no session.
            collections.forEach(
                    collection -> collection.noteWithOwner(unit, key, instance, write == WriteNotes.Write.INSERT));
        }
    }

    private static boolean isUpdated(Part part, @Nullable int[] dirty) {
        if (part.optional || dirty == null) {
            return !part.optional;
        }
        for (int attribute : dirty) {
            if (part.updatedBy[attribute]) {
                return true;
            }
        }
        return false;
    }
}
