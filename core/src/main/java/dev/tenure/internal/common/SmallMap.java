package dev.tenure.internal.common;

import jakarta.annotation.Nullable;
import java.util.AbstractMap;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * An immutable map of a few entries, sorted by key. Every tracked row has three such maps, so they must be cheaper to
 * copy and compare than the JDK's.
 */
@SuppressWarnings("unchecked") // Keys and values take turns in one array.
public final class SmallMap<K extends Comparable<K>, V> extends AbstractMap<K, V> {
    private static final SmallMap<?, ?> EMPTY = new SmallMap<Integer, Object>(new Object[0]);

    private final Object[] slots;

    private SmallMap(Object[] slots) {
        this.slots = slots;
    }

    public static <K extends Comparable<K>, V> SmallMap<K, V> empty() {
        return (SmallMap<K, V>) EMPTY;
    }

    public static <K extends Comparable<K>, V> SmallMap<K, V> copyOf(Map<K, V> map) {
        if (map instanceof SmallMap<K, V> small) {
            return small;
        }
        SmallMap<K, V> copy = empty();
        for (Map.Entry<K, V> entry : map.entrySet()) {
            copy = copy.with(entry.getKey(), entry.getValue());
        }
        return copy;
    }

    /** The same map with another value for a key. Null takes the key out. */
    public SmallMap<K, V> with(K key, @Nullable V value) {
        int at = 0;
        while (at < slots.length && !key.equals(slots[at]) && key.compareTo((K) slots[at]) > 0) {
            at += 2;
        }
        boolean present = at < slots.length && key.equals(slots[at]);
        if (Objects.equals(present ? slots[at + 1] : null, value)) {
            return this;
        }
        int rest = present ? at + 2 : at;
        Object[] changed = Arrays.copyOf(slots, at + (value == null ? 0 : 2) + slots.length - rest);
        System.arraycopy(slots, rest, changed, changed.length - (slots.length - rest), slots.length - rest);
        if (value != null) {
            changed[at] = key;
            changed[at + 1] = value;
        }
        return new SmallMap<>(changed);
    }

    public K key(int index) {
        return (K) slots[2 * index];
    }

    public V value(int index) {
        return (V) slots[2 * index + 1];
    }

    @Override
    public int size() {
        return slots.length / 2;
    }

    @Override
    public @Nullable V get(@Nullable Object key) {
        for (int at = 0; at < slots.length; at += 2) {
            if (slots[at].equals(key)) {
                return (V) slots[at + 1];
            }
        }
        return null;
    }

    @Override
    public boolean containsKey(@Nullable Object key) {
        return get(key) != null;
    }

    @Override
    public Set<Map.Entry<K, V>> entrySet() {
        Set<Map.Entry<K, V>> entries = new LinkedHashSet<>();
        for (int i = 0; i < size(); i++) {
            entries.add(Map.entry(key(i), value(i)));
        }
        return Collections.unmodifiableSet(entries);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof SmallMap<?, ?> small ? Arrays.equals(slots, small.slots) : super.equals(other);
    }

    @Override
    public int hashCode() {
        int hash = 0;
        for (int at = 0; at < slots.length; at += 2) {
            hash += slots[at].hashCode() ^ slots[at + 1].hashCode();
        }
        return hash;
    }
}
