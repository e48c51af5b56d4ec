package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.storage.format.TrackedRow;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The result of following links in a {@link RowGraph}: for each row that it started from, the rows that it reached. */
public record ReachedRows(Map<Long, List<TrackedRow>> byOrigin) {

    public List<TrackedRow> of(TrackedRow origin) {
        return byOrigin.getOrDefault(origin.id(), List.of());
    }

    /** All of them, each once. */
    public Collection<TrackedRow> all() {
        Map<Long, TrackedRow> all = new LinkedHashMap<>();
        byOrigin.values().forEach(rows -> rows.forEach(row -> all.put(row.id(), row)));
        return all.values();
    }
}
