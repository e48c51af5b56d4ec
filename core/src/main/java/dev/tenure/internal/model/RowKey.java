package dev.tenure.internal.model;

import java.util.List;

/** The values that identify a row, in their text form. Never prints them. */
public record RowKey(List<String> parts) {

    /** What a row's key is once it has been purged. */
    public static final RowKey NONE = new RowKey(List.of());

    public boolean hasNull() {
        for (String part : parts) {
            if (part == null) {
                return true;
            }
        }
        return false;
    }

    @Override
    public String toString() {
        return "RowKey";
    }
}
