package dev.tenure.internal.operations.host;

import java.util.List;

/** Entities that lost the same attributes for the same cause, or went whole. Never prints their ids. */
public record PurgedEntities(Class<?> type, List<Object> ids, List<String> attributes, boolean whole, String cause) {
    @Override
    public String toString() {
        return "PurgedEntities";
    }
}
