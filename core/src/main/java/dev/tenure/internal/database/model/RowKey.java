package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Objects;

/**
 * The values that identify a row, usually its primary key, as text. They may be personal data, so {@code toString}
 * leaves them out.
 */
public record RowKey(List<String> parts) {

    /** What a row's key is once it has been purged. */
    public static final RowKey NONE = new RowKey(List.of());

    public boolean hasNull() {
        for (int i = 0; i < parts.size(); i++) {
            if (parts.get(i) == null) {
                return true;
            }
        }
        return false;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        if (!(other instanceof RowKey key) || key.parts.size() != parts.size()) {
            return false;
        }
        for (int i = 0; i < parts.size(); i++) {
            if (!Objects.equals(parts.get(i), key.parts.get(i))) {
                return false;
            }
        }
        return true;
    }

    @Override
    public int hashCode() {
        return parts.size() == 1 ? Objects.hashCode(parts.get(0)) : parts.hashCode();
    }

    @Override
    public String toString() {
        return "RowKey";
    }
}
