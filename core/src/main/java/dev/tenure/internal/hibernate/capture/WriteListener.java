package dev.tenure.internal.hibernate.capture;

import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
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

/**
 * The way in for writes of entities and collections. Before a write it refuses what could not be shadowed, and afterwards
 * it notes the rows. The work happens at the commit.
 */
public final class WriteListener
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
    private final CapturedFactory captured;

    public WriteListener(CapturedFactory captured) {
        this.captured = captured;
    }

    /** Goes before the application's listeners, which may throw after a write. Returns whether it was missing anywhere. */
    public synchronized boolean register() {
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
                captured.factory().getEventListenerRegistry().getEventListenerGroup(type);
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
        WriteCapture capture = capture(session, event.getPersister().getEntityName());
        if (capture == null) {
            return false;
        }
        if (!WriteCapture.inTransaction(session)) {
            capture.refuseAutoCommit(
                    session, capture.writes(event.getPersister()).tables());
        }
        if (captured.isAheadOfBackfill() && !(event instanceof PreInsertEvent)) {
            capture.writes(event.getPersister())
                    .backfillAhead(capture.unit(session), session, event.getId(), event instanceof PreDeleteEvent);
        }
        if (session.isStateless() && capture.writes(event.getPersister()).takesSeveralStatements()) {
            // Its failure halfway does not doom the transaction.
            capture.unit(session).unfinished().push(capture.writes(event.getPersister()));
        }
        return false;
    }

    private void after(AbstractDatabaseOperationEvent event, WriteNotes.Write write, @Nullable int[] dirty) {
        SharedSessionContractImplementor session = event.getSession();
        WriteCapture capture = captured.capture();
        if (capture == null) {
            return;
        }
        EntityWrites writes = capture.writes(event.getPersister());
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
        WriteCapture capture =
                hasSession(event) ? capture(event.getSession(), event.getAffectedOwnerEntityName()) : null;
        if (capture != null && !WriteCapture.inTransaction(event.getSession())) {
            refuseAutoCommit(capture, event, capture.writes(entry(event).getCurrentPersister()));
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
        WriteCapture capture =
                hasSession(event) ? capture(event.getSession(), event.getAffectedOwnerEntityName()) : null;
        if (capture == null) {
            return;
        }
        if (captured.isAheadOfBackfill()
                && WriteCapture.inTransaction(event.getSession())
                && (event.getCollection() == null
                        || !capture.writes(entry(event).getLoadedPersister()).writesNothing())) {
            capture.writes(captured.factory()
                            .getMappingMetamodel()
                            .getEntityDescriptor(event.getAffectedOwnerEntityName()))
                    .backfillAhead(
                            capture.unit(event.getSession()),
                            event.getSession(),
                            event.getAffectedOwnerIdOrNull(),
                            true);
        }
        if (event.getCollection() == null) {
            ofOwner(capture, event).forEach(writes -> refuseAutoCommit(capture, event, writes));
            return;
        }
        CollectionWrites writes = capture.writes(entry(event).getLoadedPersister());
        if (!writes.writesNothing()) {
            refuseAutoCommit(capture, event, writes);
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
        WriteCapture capture = captured.capture();
        if (capture != null
                && hasSession(event)
                && !(event.getCollection().wasInitialized()
                        && event.getCollection().empty())) {
            CollectionWrites writes = capture.writes(entry(event).getCurrentPersister());
            if (!writes.writesNothing()) {
                UnitOfWork unit = capture.unit(event.getSession());
                writes.noteCreated(unit, event.getSession(), event.getAffectedOwnerIdOrNull(), event.getCollection());
                unit.written();
            }
        }
    }

    @Override
    public void onPostUpdateCollection(PostCollectionUpdateEvent event) {
        WriteCapture capture = captured.capture();
        UnitOfWork unit = capture != null && hasSession(event) ? capture.unit(event.getSession()) : null;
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
        WriteCapture capture = captured.capture();
        if (capture != null && hasSession(event)) {
            UnitOfWork unit = capture.unit(event.getSession());
            CollectionWrites.Begun begun = unit.collections().remove(event.getCollection());
            for (CollectionWrites writes : event.getCollection() == null
                    ? ofOwner(capture, event)
                    : begun == null ? List.<CollectionWrites>of() : List.of(begun.writes())) {
                writes.noteRemoved(unit, event.getSession(), event.getAffectedOwnerIdOrNull());
            }
            unit.written();
        }
    }

    private void refuseAutoCommit(WriteCapture capture, AbstractCollectionEvent event, CollectionWrites writes) {
        if (!writes.writesNothing() && !WriteCapture.inTransaction(event.getSession())) {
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
    private List<CollectionWrites> ofOwner(WriteCapture capture, AbstractCollectionEvent event) {
        List<CollectionWrites> all = new ArrayList<>();
        captured.factory().getMappingMetamodel().forEachCollectionDescriptor(collection -> {
            if (collection.getOwnerEntityPersister().isSubclassEntityName(event.getAffectedOwnerEntityName())) {
                all.add(capture.writes(collection));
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

    /** Null while the factory waits for its schema, and a write concerns no policy. */
    private @Nullable WriteCapture capture(SharedSessionContractImplementor session, String entityName) {
        if (captured.isWaiting()) {
            captured.attachBefore(
                    session,
                    String.join(
                            " ",
                            captured.factory()
                                    .getMappingMetamodel()
                                    .getEntityDescriptor(entityName)
                                    .getPropertySpaces()));
        }
        return captured.capture();
    }
}
