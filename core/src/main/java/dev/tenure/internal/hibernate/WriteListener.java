package dev.tenure.internal.hibernate;

import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.engine.spi.CollectionEntry;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.event.service.spi.EventListenerGroup;
import org.hibernate.event.spi.AbstractCollectionEvent;
import org.hibernate.event.spi.AbstractDatabaseOperationEvent;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.PostCollectionRecreateEvent;
import org.hibernate.event.spi.PostCollectionRecreateEventListener;
import org.hibernate.event.spi.PostCollectionRemoveEvent;
import org.hibernate.event.spi.PostCollectionRemoveEventListener;
import org.hibernate.event.spi.PostCollectionUpdateEvent;
import org.hibernate.event.spi.PostCollectionUpdateEventListener;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.event.spi.PostUpsertEvent;
import org.hibernate.event.spi.PostUpsertEventListener;
import org.hibernate.event.spi.PreCollectionRecreateEvent;
import org.hibernate.event.spi.PreCollectionRecreateEventListener;
import org.hibernate.event.spi.PreCollectionRemoveEvent;
import org.hibernate.event.spi.PreCollectionRemoveEventListener;
import org.hibernate.event.spi.PreCollectionUpdateEvent;
import org.hibernate.event.spi.PreCollectionUpdateEventListener;
import org.hibernate.event.spi.PreDeleteEvent;
import org.hibernate.event.spi.PreDeleteEventListener;
import org.hibernate.event.spi.PreInsertEvent;
import org.hibernate.event.spi.PreInsertEventListener;
import org.hibernate.event.spi.PreUpdateEvent;
import org.hibernate.event.spi.PreUpdateEventListener;
import org.hibernate.event.spi.PreUpsertEvent;
import org.hibernate.event.spi.PreUpsertEventListener;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;

/**
 * The way in for writes of entities and collections. Before a write it refuses what could not be shadowed, and afterwards
 * it notes the rows. The work happens at the commit.
 */
final class WriteListener
        implements PreInsertEventListener,
                PreUpdateEventListener,
                PreUpsertEventListener,
                PreDeleteEventListener,
                PostInsertEventListener,
                PostUpdateEventListener,
                PostUpsertEventListener,
                PostDeleteEventListener,
                PreCollectionRecreateEventListener,
                PreCollectionUpdateEventListener,
                PreCollectionRemoveEventListener,
                PostCollectionRecreateEventListener,
                PostCollectionUpdateEventListener,
                PostCollectionRemoveEventListener {
    private final Capture capture;
    private final Mappings mappings;
    private final Map<EntityPersister, EntityWrites> entities = new ConcurrentHashMap<>();
    private final Map<CollectionPersister, CollectionWrites> collections = new ConcurrentHashMap<>();

    WriteListener(Capture capture, Mappings mappings) {
        this.capture = capture;
        this.mappings = mappings;
    }

    /** Goes before the application's listeners, which may throw after a write. Returns whether it was missing anywhere. */
    synchronized boolean register() {
        boolean missing = false;
        for (EventType<?> type : List.of(
                EventType.PRE_INSERT,
                EventType.PRE_UPDATE,
                EventType.PRE_UPSERT,
                EventType.PRE_DELETE,
                EventType.POST_INSERT,
                EventType.POST_UPDATE,
                EventType.POST_UPSERT,
                EventType.POST_DELETE,
                EventType.PRE_COLLECTION_RECREATE,
                EventType.PRE_COLLECTION_UPDATE,
                EventType.PRE_COLLECTION_REMOVE,
                EventType.POST_COLLECTION_RECREATE,
                EventType.POST_COLLECTION_UPDATE,
                EventType.POST_COLLECTION_REMOVE)) {
            missing |= register(type);
        }
        return missing;
    }

    private <T> boolean register(EventType<T> type) {
        EventListenerGroup<T> group =
                mappings.factory().getEventListenerRegistry().getEventListenerGroup(type);
        List<Object> present = new ArrayList<>();
        group.fireEventOnEachListener(present, (listener, list) -> list.add(listener));
        if (present.contains(this)) {
            return false;
        }
        group.prependListener(type.baseListenerInterface().cast(this));
        return true;
    }

    @Override
    public boolean onPreInsert(PreInsertEvent event) {
        return before(event);
    }

    @Override
    public boolean onPreUpdate(PreUpdateEvent event) {
        return before(event);
    }

    @Override
    public boolean onPreUpsert(PreUpsertEvent event) {
        return before(event);
    }

    @Override
    public boolean onPreDelete(PreDeleteEvent event) {
        return before(event);
    }

    @Override
    public void onPostInsert(PostInsertEvent event) {
        after(event, WriteNotes.Write.INSERT, null);
    }

    @Override
    public void onPostUpdate(PostUpdateEvent event) {
        after(event, WriteNotes.Write.UPDATE, event.getDirtyProperties());
    }

    @Override
    public void onPostUpsert(PostUpsertEvent event) {
        after(event, WriteNotes.Write.UPDATE, null);
    }

    @Override
    public void onPostDelete(PostDeleteEvent event) {
        after(event, WriteNotes.Write.DELETE, null);
    }

    /** Never a veto. */
    private boolean before(AbstractDatabaseOperationEvent event) {
        SharedSessionContractImplementor session = event.getSession();
        if (!Capture.inTransaction(session)) {
            capture.refuseAutoCommit(session, writes(event.getPersister()).tables());
        }
        if (session.isStateless() && writes(event.getPersister()).takesSeveralStatements()) {
            // Its failure halfway does not doom the transaction.
            capture.unit(session).unfinished().push(writes(event.getPersister()));
        }
        return false;
    }

    private void after(AbstractDatabaseOperationEvent event, WriteNotes.Write write, @Nullable int[] dirty) {
        SharedSessionContractImplementor session = event.getSession();
        EntityWrites writes = writes(event.getPersister());
        UnitOfWork unit = capture.unit(session);
        if (session.isStateless()) {
            unit.unfinished().removeFirstOccurrence(writes);
        }
        // An insert that another listener vetoed may have no id.
        if (event.getId() != null) {
            writes.note(unit, session, event.getEntity(), event.getId(), write, dirty);
        }
        unit.written();
    }

    @Override
    public void onPreRecreateCollection(PreCollectionRecreateEvent event) {
        if (hasSession(event) && !Capture.inTransaction(event.getSession())) {
            refuseAutoCommit(event, writes(entry(event).getCurrentPersister()));
        }
    }

    @Override
    public void onPreUpdateCollection(PreCollectionUpdateEvent event) {
        begin(event, true);
    }

    @Override
    public void onPreRemoveCollection(PreCollectionRemoveEvent event) {
        begin(event, false);
    }

    /** A stateless session's collections are noted with their owner. */
    private void begin(AbstractCollectionEvent event, boolean update) {
        if (!hasSession(event)) {
            return;
        }
        if (event.getCollection() == null) {
            ofOwner(event).forEach(writes -> refuseAutoCommit(event, writes));
            return;
        }
        CollectionWrites writes = writes(entry(event).getLoadedPersister());
        if (!writes.writesNothing()) {
            refuseAutoCommit(event, writes);
            UnitOfWork unit = capture.unit(event.getSession());
            unit.collections()
                    .put(
                            event.getCollection(),
                            new CollectionWrites.Begun(
                                    writes,
                                    update
                                            ? writes.stored(unit, event.getCollection())
                                                    .orElse(null)
                                            : null));
        }
    }

    @Override
    public void onPostRecreateCollection(PostCollectionRecreateEvent event) {
        if (hasSession(event)
                && !(event.getCollection().wasInitialized()
                        && event.getCollection().empty())) {
            CollectionWrites writes = writes(entry(event).getCurrentPersister());
            if (!writes.writesNothing()) {
                UnitOfWork unit = capture.unit(event.getSession());
                writes.noteCreated(unit, event.getSession(), event.getAffectedOwnerIdOrNull(), event.getCollection());
                unit.written();
            }
        }
    }

    @Override
    public void onPostUpdateCollection(PostCollectionUpdateEvent event) {
        UnitOfWork unit = hasSession(event) ? capture.unit(event.getSession()) : null;
        CollectionWrites.Begun begun = unit == null ? null : unit.collections().remove(event.getCollection());
        if (unit != null && begun != null) {
            begun.writes()
                    .noteUpdated(
                            unit,
                            event.getSession(),
                            event.getAffectedOwnerIdOrNull(),
                            event.getCollection(),
                            begun.stored());
            unit.written();
        }
    }

    @Override
    public void onPostRemoveCollection(PostCollectionRemoveEvent event) {
        if (hasSession(event)) {
            UnitOfWork unit = capture.unit(event.getSession());
            CollectionWrites.Begun begun = unit.collections().remove(event.getCollection());
            for (CollectionWrites writes : event.getCollection() == null
                    ? ofOwner(event)
                    : begun == null ? List.<CollectionWrites>of() : List.of(begun.writes())) {
                writes.noteRemoved(unit, event.getSession(), event.getAffectedOwnerIdOrNull());
            }
            unit.written();
        }
    }

    private void refuseAutoCommit(AbstractCollectionEvent event, CollectionWrites writes) {
        if (!writes.writesNothing() && !Capture.inTransaction(event.getSession())) {
            capture.refuseAutoCommit(
                    event.getSession(),
                    writes.tables().stream().map(WrittenTable::name).toList());
        }
    }

    /** An event of Hibernate 7.2 does not name the collection's mapping. */
    private static CollectionEntry entry(AbstractCollectionEvent event) {
        return event.getSession().getPersistenceContextInternal().getCollectionEntry(event.getCollection());
    }

    /** For a collection that is removed unseen, as by {@code replicate}. */
    private List<CollectionWrites> ofOwner(AbstractCollectionEvent event) {
        List<CollectionWrites> all = new ArrayList<>();
        mappings.factory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            if (collection.getOwnerEntityPersister().isSubclassEntityName(event.getAffectedOwnerEntityName())) {
                all.add(writes(collection));
            }
        });
        return all;
    }

    /** The event has no way to ask that does not fail. */
    private static boolean hasSession(AbstractCollectionEvent event) {
        try {
            return event.getSession() != null;
        } catch (NullPointerException none) {
            return false;
        }
    }

    private CollectionWrites writes(CollectionPersister collection) {
        CollectionWrites known = collections.get(collection);
        return known != null
                ? known
                : collections.computeIfAbsent(collection, same -> new CollectionWrites(same, mappings));
    }

    private EntityWrites writes(EntityPersister entity) {
        EntityWrites known = entities.get(entity);
        return known != null
                ? known
                : entities.computeIfAbsent(entity, same -> new EntityWrites(same, mappings.names(), this::writes));
    }
}
