package dev.tenure.internal.hibernate.entities;

import jakarta.annotation.Nullable;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.collection.CollectionPersister;

/** Creates the kind of collection that Hibernate would create for an attribute, with its comparator, and fills it. */
final class DetachedCollection {
    /** An element, with its position or key if the collection has those. */
    record Entry(@Nullable Object index, @Nullable Object element) {}

    private DetachedCollection() {}

    /** Null for a map whose keys the snapshot lacks, since they are attributes of entities outside the record. */
    @SuppressWarnings("unchecked") // Hibernate's collection semantics give raw collections.
    static @Nullable Object of(PluralAttributeMapping plural, List<Entry> entries) {
        CollectionPersister persister = plural.getCollectionDescriptor();
        if (persister.isArray()) {
            List<Object> elements = positioned(plural, entries);
            Object array = Array.newInstance(
                    plural.getPropertyAccess().getGetter().getReturnTypeClass().getComponentType(), elements.size());
            IntStream.range(0, elements.size())
                    .filter(i -> elements.get(i) != null)
                    .forEach(i -> Array.set(array, i, elements.get(i)));
            return array;
        }
        Object raw = persister.getCollectionSemantics().instantiateRaw(entries.size(), persister);
        if (raw instanceof Map) {
            if (entries.stream().anyMatch(entry -> entry.index == null)) {
                return null;
            }
            entries.stream()
                    .filter(entry -> entry.element != null)
                    .forEach(entry -> ((Map<Object, Object>) raw).put(entry.index, entry.element));
        } else {
            ((Collection<Object>) raw).addAll(positioned(plural, entries));
        }
        return raw;
    }

    /** A position that no row has holds null. */
    private static List<Object> positioned(PluralAttributeMapping plural, List<Entry> entries) {
        List<Object> elements = new ArrayList<>();
        boolean indexed = plural.getIndexDescriptor() != null
                && entries.stream().allMatch(entry -> entry.index instanceof Number);
        int base = Math.max(0, plural.getIndexMetadata().getListIndexBase());
        for (Entry entry : entries) {
            if (indexed && entry.index instanceof Number position) {
                elements.addAll(
                        Collections.nCopies(Math.max(0, position.intValue() - base + 1 - elements.size()), null));
                elements.set(position.intValue() - base, entry.element);
            } else if (entry.element != null) {
                elements.add(entry.element);
            }
        }
        return elements;
    }
}
