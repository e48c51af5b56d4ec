package dev.tenure.spring;

import java.util.List;

/**
 * Published once a sweep's or an erasure's purge of live entities has committed, so that caches and search indexes can follow.
 * The ids may be personal data: do not log or store them.
 *
 * @param unit the persistence unit
 * @param entityType the entity class; for a hierarchy that shares a table, its root
 * @param ids at most 500
 * @param attributes the attribute paths that were purged; empty if the entities went whole
 * @param wholeEntity whether the entities themselves went
 * @param cause the policy's name, or {@code erasure}
 */
public record PurgeEvent(
        String unit,
        Class<?> entityType,
        List<Object> ids,
        List<String> attributes,
        boolean wholeEntity,
        String cause) {

    /** Copies the lists. */
    public PurgeEvent {
        ids = List.copyOf(ids);
        attributes = List.copyOf(attributes);
    }

    /** Whether any of the entities may be of this class. */
    public boolean concerns(Class<?> type) {
        return type.isAssignableFrom(entityType) || entityType.isAssignableFrom(type);
    }

    /** Leaves out the ids. */
    @Override
    public String toString() {
        return "PurgeEvent[" + ids.size() + " of " + entityType.getSimpleName() + ", "
                + (wholeEntity ? "whole" : attributes) + ", " + cause + "]";
    }
}
