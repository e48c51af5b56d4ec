package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * The values of a row as text, by column name. They may be personal data, so {@code toString} leaves them out.
 *
 * @param byColumn null stands for NULL
 * @param copies how many equal rows there are; above 1 only in a table without a key
 */
public record RowValues(Map<String, String> byColumn, int copies) {

    public @Nullable String get(String column) {
        return byColumn.get(column);
    }

    public long characters() {
        if (byColumn instanceof ColumnTexts texts) {
            return texts.characters();
        }
        long characters = 0;
        for (String text : byColumn.values()) {
            characters += text == null ? 0 : text.length();
        }
        return characters;
    }

    /** The columns that this row has, and in which another has another text or none. */
    public List<String> differences(RowValues other) {
        return byColumn instanceof ColumnTexts texts
                ? texts.differences(other.byColumn)
                : byColumn.keySet().stream()
                        .filter(column -> !Objects.equals(get(column), other.get(column)))
                        .toList();
    }

    public RowKey key(List<String> columns) {
        String[] parts = new String[columns.size()];
        for (int i = 0; i < parts.length; i++) {
            parts[i] = byColumn.get(columns.get(i));
        }
        return new RowKey(Arrays.asList(parts));
    }

    /** Only these columns, as far as it has them. */
    public RowValues only(Collection<String> columns) {
        Map<String, String> kept = new LinkedHashMap<>();
        columns.stream().filter(byColumn::containsKey).forEach(column -> kept.put(column, byColumn.get(column)));
        return new RowValues(kept, copies);
    }

    public RowValues with(Map<String, String> changes) {
        if (byColumn instanceof ColumnTexts texts) {
            return new RowValues(texts.with(changes), copies);
        }
        Map<String, String> changed = new LinkedHashMap<>(byColumn);
        changed.putAll(changes);
        return new RowValues(changed, copies);
    }

    public RowValues with(List<String> columns, RowKey key) {
        Map<String, String> changes = new LinkedHashMap<>();
        for (int i = 0; i < columns.size(); i++) {
            changes.put(
                    columns.get(i), key.parts().isEmpty() ? null : key.parts().get(i));
        }
        return with(changes);
    }

    @Override
    public String toString() {
        return "RowValues" + byColumn.keySet();
    }
}
