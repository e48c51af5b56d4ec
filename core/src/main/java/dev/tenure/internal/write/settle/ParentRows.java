package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.KnownRows;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Finds the locator entries of the rows that the written rows point to, so that each foreign key can be stored as a row id. */
final class ParentRows {
    private static final Set<ValueKind> ONE_SPELLING = Set.of(ValueKind.INTEGER, ValueKind.TEXT, ValueKind.UUID);

    private final StoredRows space;
    private final KnownRows known;
    private final SettleMode mode;
    private final Map<ChangedRows.Identity, TrackedRow> read = new HashMap<>();
    private final Map<ChangedRows.Identity, Long> unmoved = new HashMap<>();

    /** The parent's own key for each foreign key that equals it and is spelt otherwise, as 1.00 is for 1.0. */
    private final Map<ChangedRows.Identity, ChangedRows.Identity> respelt = new HashMap<>();

    ParentRows(StoredRows space, KnownRows known, SettleMode mode) {
        this.known = known;
        this.mode = mode;
        this.space = space;
    }

    /** As they are stored. */
    Collection<TrackedRow> all() {
        return read.values();
    }

    /** The parent that a foreign key names, under its own key. */
    ChangedRows.Identity named(ChangedRows.Identity byForeignKey) {
        return respelt.isEmpty() ? byForeignKey : respelt.getOrDefault(byForeignKey, byForeignKey);
    }

    /** A live row as its shadow will give it back, where a row id stands for a foreign key. */
    @Nullable
    RowValues valuesOf(Sighting row) {
        RowValues values = row.current();
        for (int i = 0;
                values != null
                        && !respelt.isEmpty()
                        && i < row.table().references().size();
                i++) {
            Reference reference = row.table().references().get(i);
            List<String> columns = reference.link().columns();
            if (reference.byRowId() && Collections.disjoint(columns, row.table().key())) {
                values = values.with(
                        columns,
                        named(new ChangedRows.Identity(reference.link().parent(), values.key(columns)))
                                .key());
            }
        }
        return values;
    }

    @Nullable
    Long idOf(ChangedRows.Identity byForeignKey) {
        ChangedRows.Identity parent = named(byForeignKey);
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
     */
    void find(List<Sighting> rows, Set<ChangedRows.Identity> sighted, ChangedRows untracked) {
        Map<TableName, Set<RowKey>> wanted = new LinkedHashMap<>();
        for (int r = 0; r < rows.size(); r++) {
            Sighting row = rows.get(r);
            RowValues current = row.current();
            for (int i = 0; current != null && i < row.table().references().size(); i++) {
                Reference reference = row.table().references().get(i);
                ChangedRows.Identity parent = new ChangedRows.Identity(
                        reference.link().parent(), current.key(reference.link().columns()));
                if (reference.link().holdsKey()
                        && !parent.key().hasNull()
                        && !sighted.contains(parent)
                        && !read.containsKey(parent)
                        && !isUnmoved(row, reference, parent)) {
                    wanted.computeIfAbsent(parent.table(), table -> new LinkedHashSet<>())
                            .add(parent.key());
                }
            }
        }
        if (!wanted.isEmpty()) {
            lookUp(wanted, sighted, untracked);
        }
    }

    private void lookUp(Map<TableName, Set<RowKey>> wanted, Set<ChangedRows.Identity> sighted, ChangedRows untracked) {
        wanted.forEach((name, keys) -> space.locator()
                .byKeysLater(
                        space.catalog().table(name),
                        keys,
                        row -> read.merge(new ChangedRows.Identity(name, row.key()), row, (a, b) -> a.live() ? a : b)));
        space.sql().flush();
        wanted.forEach((name, keys) -> keys.forEach(key -> {
            TrackedRow parent = read.get(new ChangedRows.Identity(name, key));
            if (parent != null && parent.live()) {
                return;
            }
            PolicedTable table = space.catalog().table(name);
            ChangedRows.Identity own = new ChangedRows.Identity(name, ownSpelling(table, key));
            if (own.key().equals(key)) {
                untracked.rows(name, table.key(), key);
                return;
            }
            respelt.put(new ChangedRows.Identity(name, key), own);
            if (!sighted.contains(own)) {
                lookUp(Map.of(name, Set.of(own.key())), sighted, untracked);
            }
        }));
    }

    /** The key of the live row that the database takes for this one. Whole numbers, text and UUIDs have only one spelling. */
    private RowKey ownSpelling(PolicedTable table, RowKey key) {
        if (table.columns(table.key()).stream().allMatch(column -> ONE_SPELLING.contains(column.kind()))) {
            return key;
        }
        Set<RowKey> equal = space.liveRows().keys(table, table.key(), List.of(key), RowLockMode.NONE);
        return equal.size() == 1 ? equal.iterator().next() : key;
    }

    /** Where nothing else is needed of a parent, and the row points to it as before, its id is taken from the shadow, if a lock guards that. */
    private boolean isUnmoved(Sighting row, Reference reference, ChangedRows.Identity parent) {
        TrackedRow before = row.before();
        if (before == null
                || mode != SettleMode.WRITE
                || !row.locked()
                || reference.subject()
                || reference.byRowId()
                || space.catalog().carriesDates(reference.link())) {
            return false;
        }
        known.open(List.of(before));
        OpenShadow shadow = known.shadow(before);
        Long id = shadow.links().get(reference.id());
        if (id == null || !shadow.values().key(reference.link().columns()).equals(parent.key())) {
            return false;
        }
        unmoved.put(parent, id);
        return true;
    }
}
