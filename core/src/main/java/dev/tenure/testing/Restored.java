package dev.tenure.testing;

import dev.tenure.Archive;
import dev.tenure.Snapshot;
import jakarta.persistence.EntityManager;
import java.util.List;
import java.util.Optional;

/** A database that a {@link Rehearsal} restored. Under {@link TenureTest} and Spring it is closed when the test ends. */
public final class Restored implements AutoCloseable {

    private final EntityManager entities;
    private final Archive archive;
    private final Runnable end;

    Restored(EntityManager entities, Archive archive, Runnable end) {
        this.entities = entities;
        this.archive = archive;
        this.end = end;
    }

    /** The entity as it came back; empty if it did not. */
    public <T> Optional<T> find(Class<T> entity, Object id) {
        return Optional.ofNullable(entities.find(entity, id));
    }

    /** The snapshots of a row that came back, oldest first. */
    public <T> List<Snapshot<T>> history(Class<T> entity, Object id) {
        return archive.history(entity, id);
    }

    /** For any other query. Only read with it. */
    public EntityManager entityManager() {
        return entities;
    }

    /** Removes the database. */
    @Override
    public void close() {
        if (entities.isOpen()) {
            entities.close();
        }
        end.run();
    }
}
