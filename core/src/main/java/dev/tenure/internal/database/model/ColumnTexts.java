package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * A compact map from column names to the values of one row. The values are kept by position, and the names only once
 * for the whole table.
 */
public final class ColumnTexts extends AbstractMap<String, String> {
    /** The columns of a table in their order. */
    public static final class Names {
        /** Among this many, a name is found sooner by going through them. */
        private static final int FEW = 16;

        private final String[] names;
        private final Map<String, Integer> positions = new HashMap<>();

        public Names(List<String> names) {
            this.names = names.toArray(String[]::new);
            names.forEach(name -> positions.put(name, positions.size()));
        }

        @SuppressWarnings("ReferenceEquality") // A catalog has one object for each name.
        public int position(@Nullable Object name) {
            for (int i = 0; i < names.length && i < FEW; i++) {
                if (names[i] == name) {
                    return i;
                }
            }
            return positions.getOrDefault(name, -1);
        }
    }

    /** Tells NULL from a column that the row does not have. */
    private static final Object NULL = new Object();

    private final Names names;
    private final Object[] texts;

    /** A row that has no column yet. */
    public ColumnTexts(Names names) {
        this(names, new Object[names.names.length]);
    }

    private ColumnTexts(Names names, Object[] texts) {
        this.names = names;
        this.texts = texts;
    }

    /** Those of some values that have one of these names. */
    public static ColumnTexts of(Names names, Map<String, String> values) {
        if (values instanceof ColumnTexts same && Arrays.equals(same.names.names, names.names)) {
            return same;
        }
        ColumnTexts row = new ColumnTexts(names);
        values.forEach((name, text) -> {
            if (names.position(name) >= 0) {
                row.set(names.position(name), text);
            }
        });
        return row;
    }

    /** For whoever is making the row. */
    public void set(int position, @Nullable String text) {
        texts[position] = text == null ? NULL : text;
    }

    public boolean has(int position) {
        return texts[position] != null;
    }

    public @Nullable String text(int position) {
        return texts[position] instanceof String text ? text : null;
    }

    /** Whether both have the same text in a column, or both lack it. */
    public boolean agrees(ColumnTexts other, int position) {
        return Objects.equals(texts[position], other.texts[position]);
    }

    List<String> differences(Map<String, String> values) {
        ColumnTexts other = of(names, values);
        List<String> differing = new ArrayList<>();
        for (int i = 0; i < texts.length; i++) {
            if (has(i) && !Objects.equals(text(i), other.text(i))) {
                differing.add(names.names[i]);
            }
        }
        return differing;
    }

    /** A copy with changes. */
    Map<String, String> with(Map<String, String> changes) {
        if (!names.positions.keySet().containsAll(changes.keySet())) {
            Map<String, String> wider = new LinkedHashMap<>(this);
            wider.putAll(changes);
            return wider;
        }
        ColumnTexts changed = new ColumnTexts(names, texts.clone());
        changes.forEach((name, text) -> changed.set(names.position(name), text));
        return changed;
    }

    long characters() {
        long characters = 0;
        for (Object text : texts) {
            characters += text instanceof String value ? value.length() : 0;
        }
        return characters;
    }

    @Override
    public @Nullable String get(@Nullable Object name) {
        int position = names.position(name);
        return position < 0 ? null : text(position);
    }

    @Override
    public boolean containsKey(@Nullable Object name) {
        int position = names.position(name);
        return position >= 0 && has(position);
    }

    @Override
    public Set<Map.Entry<String, String>> entrySet() {
        Map<String, String> entries = new LinkedHashMap<>();
        for (int i = 0; i < texts.length; i++) {
            if (has(i)) {
                entries.put(names.names[i], text(i));
            }
        }
        return Collections.unmodifiableMap(entries).entrySet();
    }
}
