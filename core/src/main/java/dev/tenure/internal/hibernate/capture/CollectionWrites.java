package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import jakarta.annotation.Nullable;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.collection.spi.PersistentCollection;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.internal.EntityCollectionPart;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/**
 * Notes the rows that a write of one collection concerns. Those are all of its owner's, unless its elements are entities
 * whose ids name the rows: then they are those of the elements that came or went.
 */
final class CollectionWrites {
    /** What is known before a write, and no longer after it. */
    record Begun(CollectionWrites writes, @Nullable List<Object> stored) {}

    private final CollectionPersister collection;
    private final boolean keyIsOwnersId;
    private final @Nullable EntityPersister element;
    private final List<WrittenTable> byOwner = new ArrayList<>();
    private final List<WrittenTable> byElement = new ArrayList<>();
    private final List<WrittenTable> histories = new ArrayList<>();

    CollectionWrites(CollectionPersister collection, Mappings mappings) {
        this.collection = collection;

        PluralAttributeMapping plural = collection.getAttributeMapping();
        this.element = plural.getElementDescriptor() instanceof EntityCollectionPart entities
                ? entities.getAssociatedEntityMappingType().getEntityPersister()
                : null;
        SqlNames names = mappings.names();
        List<String> target = names.columnsOf(plural.getKeyDescriptor().getTargetPart());
        this.keyIsOwnersId = target.equals(
                        names.columnsOf(collection.getOwnerEntityPersister().getIdentifierMapping()))
                || mappings.table(
                                collection.getOwnerEntityPersister(),
                                plural.getKeyDescriptor().getTargetTable())
                        .map(mappings::key)
                        .equals(Optional.of(target));
        List<String> key = names.columnsOf(plural.getKeyDescriptor().getKeyPart());
        // Of an inverse collection, Hibernate writes at most the positions.
        if (collection.isInverse() && !(collection.isOneToMany() && collection.hasIndex())) {
            return;
        }
        for (TableName table : mappings.tablesOf(plural)) {
            byOwner.add(keyIsOwnersId ? WrittenTable.byParent(table, key) : WrittenTable.whole(table));
            if (collection.isOneToMany()) {
                byElement.add(WrittenTable.byKey(table, mappings.key(table)));
            } else if (keyIsOwnersId
                    && !collection.hasIndex()
                    && plural.getElementDescriptor() instanceof EntityAssociationMapping link
                    && link.isReferenceToPrimaryKey()) {
                byElement.add(WrittenTable.byKey(
                        table,
                        Stream.concat(
                                        key.stream(),
                                        names
                                                .columnsOf(link.getForeignKeyDescriptor()
                                                        .getKeyPart())
                                                .stream())
                                .toList()));
            }
        }
        WrittenTable.historyOf(plural, names)
                .filter(history ->
                        byOwner.stream().noneMatch(table -> table.name().equals(history.name())))
                .ifPresent(histories::add);
    }

    List<WrittenTable> tables() {
        return Stream.concat(byOwner.stream(), histories.stream()).toList();
    }

    boolean writesNothing() {
        return byOwner.isEmpty();
    }

    /** The elements that the database has, if an update can be noted by its elements. Afterwards the collection has forgotten them. */
    Optional<List<Object>> stored(UnitOfWork unit, PersistentCollection<?> instance) {
        return instance.wasInitialized() && canNoteElements(unit)
                ? Optional.<Object>ofNullable(instance.getStoredSnapshot())
                        .filter(snapshot -> snapshot instanceof Map
                                || snapshot instanceof Collection
                                || snapshot instanceof Object[])
                        .map(CollectionWrites::elements)
                : Optional.empty();
    }

    void noteCreated(
            UnitOfWork unit,
            SharedSessionContractImplementor session,
            @Nullable Object ownerId,
            PersistentCollection<?> instance) {
        if (!instance.wasInitialized() || !canNoteElements(unit)) {
            noteAll(unit, session, ownerId);
        } else {
            noteElements(unit, session, ownerId, current(instance));
        }
    }

    void noteUpdated(
            UnitOfWork unit,
            SharedSessionContractImplementor session,
            @Nullable Object ownerId,
            PersistentCollection<?> instance,
            @Nullable List<Object> before) {
        // One that is emptied or made anew also loses rows that another transaction has added since it was loaded.
        if (before == null || (!collection.isInverse() && (instance.empty() || instance.needsRecreate(collection)))) {
            noteAll(unit, session, ownerId);
            return;
        }
        Set<Object> changed = Collections.newSetFromMap(new IdentityHashMap<>());
        changed.addAll(current(instance));
        List<Object> gone = new ArrayList<>();
        for (Object old : before) {
            if (collection.hasIndex() ? !changed.contains(old) : !changed.remove(old)) {
                gone.add(old);
            }
        }
        gone.addAll(changed);
        noteElements(unit, session, ownerId, gone);
    }

    void noteRemoved(UnitOfWork unit, SharedSessionContractImplementor session, @Nullable Object ownerId) {
        if (!collection.isInverse()) {
            noteAll(unit, session, ownerId);
        }
    }

    /** A stateless session writes it whole, along with its owner. */
    void noteWithOwner(UnitOfWork unit, List<BoundValue> ownerKey, Object owner, boolean inserted) {
        Object value = collection.getAttributeMapping().getValue(owner);
        boolean unloaded = value instanceof PersistentCollection<?> lazy && !lazy.wasInitialized();
        if (!unloaded && !(inserted && (value == null || elements(value).isEmpty()))) {
            noteAll(unit, ownerKey);
        }
    }

    private boolean canNoteElements(UnitOfWork unit) {
        for (WrittenTable table : byElement) {
            if (!collection.isOneToMany() && !table.namesRows(unit)) {
                return false;
            }
        }
        return !byElement.isEmpty();
    }

    private void noteAll(UnitOfWork unit, SharedSessionContractImplementor session, @Nullable Object ownerId) {
        noteAll(unit, ownerKey(session, ownerId));
    }

    private void noteAll(UnitOfWork unit, List<BoundValue> ownerKey) {
        for (WrittenTable table : byOwner) {
            table.note(unit, ownerKey, WriteNotes.Write.OTHER);
        }
        histories.forEach(history -> history.noteAny(unit));
    }

    private void noteElements(
            UnitOfWork unit,
            SharedSessionContractImplementor session,
            @Nullable Object ownerId,
            List<Object> elements) {
        EntityPersister target = Objects.requireNonNull(element);
        List<BoundValue> ownerKey = collection.isOneToMany() ? List.of() : ownerKey(session, ownerId);
        for (Object instance : elements) {
            // A deleted element has left the session, and one that is not loaded must stay so.
            Object known = session.getContextEntityIdentifier(instance);
            Object id = known != null ? known : target.getIdentifier(instance, session);
            if (id == null) {
                noteAll(unit, session, ownerId);
                continue;
            }
            List<BoundValue> key = new ArrayList<>(ownerKey);
            key.addAll(BoundValue.ofId(target, id, session));
            for (WrittenTable table : byElement) {
                table.note(unit, key, WriteNotes.Write.OTHER);
            }
        }
        histories.forEach(history -> history.noteAny(unit));
    }

    /** Empty, which stands for any row, if Hibernate does not tell the owner. */
    private List<BoundValue> ownerKey(SharedSessionContractImplementor session, @Nullable Object ownerId) {
        return ownerId == null || !keyIsOwnersId
                ? List.of()
                : BoundValue.ofId(collection.getOwnerEntityPersister(), ownerId, session);
    }

    private List<Object> current(PersistentCollection<?> instance) {
        List<Object> elements = new ArrayList<>();
        instance.entries(collection).forEachRemaining(entry -> elements.add(instance.getElement(entry)));
        elements.removeIf(Objects::isNull);
        return elements;
    }

    private static List<Object> elements(Object container) {
        List<Object> elements = new ArrayList<>();
        if (container instanceof Map<?, ?> map) {
            elements.addAll(map.values());
        } else if (container instanceof Collection<?> all) {
            elements.addAll(all);
        } else if (container.getClass().isArray()) {
            IntStream.range(0, Array.getLength(container)).forEach(i -> elements.add(Array.get(container, i)));
        } else {
            // A type of the application's own, which may hold anything.
            elements.add(container);
        }
        elements.removeIf(Objects::isNull);
        return elements;
    }
}
