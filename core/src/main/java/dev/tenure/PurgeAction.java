package dev.tenure;

import java.util.Set;

/**
 * What the application does just before values of a live entity are purged. It may run more than once for them, and the purge may
 * still roll back after it, so it must be safe to repeat. The row is locked meanwhile: write nothing to the database, and do not call Tenure.
 *
 * @param <T> the entity
 */
@FunctionalInterface
public interface PurgeAction<T> {
    /**
     * Acts on an entity that still has its values. It is read-only, and its associations load until this returns.
     *
     * @param attributes the paths of those that go; all of them if the entity goes whole
     * @throws Exception to keep the row for now; the sweep lists it as failed, and the next one tries again
     */
    void run(T entity, Set<String> attributes) throws Exception;
}
