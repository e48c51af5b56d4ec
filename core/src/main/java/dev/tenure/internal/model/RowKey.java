package dev.tenure.internal.model;

import java.util.List;
import java.util.Objects;

/** The values that identify a row, in their text form. Never prints them. */
public record RowKey(List<String> parts) {

    /** What a row's key is once it has been purged. */
    public static final RowKey NONE = new RowKey(List.of());

    public boolean hasNull() {
        return parts.stream().anyMatch(Objects::isNull);
    }

    @Override
    public String toString() {
        return "RowKey";
    }
}
