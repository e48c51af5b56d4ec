package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/** Finds the locator entries of the rows that the written rows point to, so that each foreign key can be stored as a row id. */
final class ParentRows {
    private final StoredRows space;
    private final Map<ChangedRows.Identity, TrackedRow> read = new HashMap<>();
    private final Map<ChangedRows.Identity, Long> unmoved = new HashMap<>();

    ParentRows(StoredRows space) {
        this.space = space;
    }

    /** As they are stored. */
    Collection<TrackedRow> all() {
        return read.values();
    }

    @Nullable
    Long idOf(ChangedRows.Identity parent) {
        TrackedRow row = read.get(parent);
        return row != null ? Long.valueOf(row.id()) : unmoved.get(parent);
    }

    /** Takes one that came along with another read. */
    void add(TrackedRow parent) {
        if (parent.live()) {
            read.put(new ChangedRows.Identity(space.table(parent).name(), parent.key()), parent);
        }
    }

    /**
     * Finds those that are still missing. A parent that the locator does not know was written behind Tenure's back, and is noted to be settled too.
     *
     * @param sighted the rows that are being settled themselves
     * @param shadows gives a row's shadow if that can be relied on
     */
    void find(
            List<ChangedRowDiscovery.Sighting> rows,
            Set<ChangedRows.Identity> sighted,
            Function<TrackedRow, Optional<OpenShadow>> shadows,
            ChangedRows untracked) {
        Map<TableName, Set<RowKey>> wanted = new LinkedHashMap<>();
        for (ChangedRowDiscovery.Sighting row : rows) {
            RowValues current = row.current();
            for (Reference reference :
                    current == null ? List.<Reference>of() : row.table().references()) {
                ChangedRows.Identity parent = new ChangedRows.Identity(
                        reference.link().parent(),
                        Objects.requireNonNull(current).key(reference.link().columns()));
                if (reference.link().holdsKey()
                        && !parent.key().hasNull()
                        && !sighted.contains(parent)
                        && !read.containsKey(parent)
                        && !isUnmoved(row.before(), reference, parent, shadows)) {
                    wanted.computeIfAbsent(parent.table(), table -> new LinkedHashSet<>())
                            .add(parent.key());
                }
            }
        }
        if (wanted.isEmpty()) {
            return;
        }
        wanted.forEach((name, keys) -> space.locator()
                .byKeysLater(
                        space.catalog().table(name),
                        keys,
                        row -> read.merge(new ChangedRows.Identity(name, row.key()), row, (a, b) -> a.live() ? a : b)));
        space.sql().flush();
        wanted.forEach((name, keys) -> keys.forEach(key -> {
            TrackedRow parent = read.get(new ChangedRows.Identity(name, key));
            if (parent == null || !parent.live()) {
                untracked.rows(name, space.catalog().table(name).key(), key);
            }
        }));
    }

    /** Where nothing else is needed of a parent, and the row points to it as before, its id is taken from the shadow. */
    private boolean isUnmoved(
            @Nullable TrackedRow before,
            Reference reference,
            ChangedRows.Identity parent,
            Function<TrackedRow, Optional<OpenShadow>> shadows) {
        if (before == null
                || reference.subject()
                || reference.byRowId()
                || space.catalog().carriesDates(reference.link())) {
            return false;
        }
        Optional<Long> linked = shadows.apply(before)
                .filter(shadow ->
                        shadow.values().key(reference.link().columns()).equals(parent.key()))
                .map(shadow -> shadow.links().get(reference.id()));
        linked.ifPresent(id -> unmoved.put(parent, id));
        return linked.isPresent();
    }
}
