package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/** Notes of which rows may have changed. They say where to look; the rows themselves say what happened. */
public final class ChangedRows {

    /** Some of a table's rows: those whose columns hold one of the noted values. */
    record Selection(TableName table, List<String> columns) {}

    /** One row. */
    record Identity(TableName table, RowKey key) {
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Identity row && key.equals(row.key) && table.equals(row.table);
        }

        @Override
        public int hashCode() {
            return table.name().hashCode() + key.hashCode();
        }
    }

    private final Map<Selection, Set<RowKey>> selections = new LinkedHashMap<>();
    private List<TrackedRow> entries = List.of();
    private final Set<Long> ids = new LinkedHashSet<>();

    private final Map<Identity, Optional<RowValues>> versions = new LinkedHashMap<>();
    private final Set<Identity> inserted = new HashSet<>();
    private final Map<Identity, Long> reinstated = new HashMap<>();
    private final Set<Identity> updated = new HashSet<>();
    private final Set<Identity> deleted = new HashSet<>();
    private final Set<Identity> replaced = new HashSet<>();
    private final Set<Identity> confirmed = new HashSet<>();

    /** Rows that settling has added to the notes, by their lookup keys. */
    private final Set<Identity> unwritten = new HashSet<>();

    private List<Supplier<ChangedRows>> slices = List.of();
    private final Map<TableName, ChangedRows> ofAllSlices = new HashMap<>();

    /** The rows whose key, or whose columns of one reference, hold this value. */
    public ChangedRows rows(TableName table, List<String> columns, RowKey value) {
        selections
                .computeIfAbsent(new Selection(table, columns), s -> new LinkedHashSet<>())
                .add(value);
        return this;
    }

    /** The same for many values. */
    public ChangedRows rows(TableName table, List<String> columns, Collection<RowKey> values) {
        selections
                .computeIfAbsent(new Selection(table, columns), s -> new LinkedHashSet<>(2 * values.size()))
                .addAll(values);
        return this;
    }

    /** A row that must be settled along with the noted ones. Returns whether it was not among them. */
    boolean include(PolicedTable table, RowKey lookup) {
        return selections
                        .computeIfAbsent(new Selection(table.name(), table.lookup()), s -> new LinkedHashSet<>())
                        .add(lookup)
                && unwritten.add(new Identity(table.name(), lookup));
    }

    /** Says that these notes are one of the slices of a large transaction. */
    ChangedRows among(List<Supplier<ChangedRows>> all) {
        slices = all;
        return this;
    }

    public ChangedRows tracked(Collection<Long> rowIds) {
        ids.addAll(rowIds);
        return this;
    }

    /** Rows whose locator entries have just been read, as they are stored. It is for a comparison, and takes no other notes beside it. */
    public static ChangedRows ofEntries(List<TrackedRow> entries) {
        ChangedRows notes = new ChangedRows();
        notes.entries = entries;
        return notes;
    }

    List<TrackedRow> entries() {
        return entries;
    }

    /** Says that this transaction updated a noted row, and so holds its lock. */
    public void updated(TableName table, RowKey key) {
        updated.add(new Identity(table, key));
    }

    /** Says that this transaction inserted a noted row. After a delete, that is a new row under an old key. */
    public void inserted(TableName table, RowKey key) {
        Identity row = new Identity(table, key);
        inserted.add(row);
        if (deleted.contains(row)) {
            replaced.add(row);
        }
    }

    /** Says that this transaction deleted a noted row. */
    public void deleted(TableName table, RowKey key) {
        deleted.add(new Identity(table, key));
    }

    /** Says that a noted row is a deleted one put back, which carries on under its old id. */
    public void reinstated(TableName table, RowKey key, long rowId) {
        reinstated.put(new Identity(table, key), rowId);
    }

    @Nullable
    Long formerId(Identity row) {
        return reinstated.get(row);
    }

    /** Takes a row that is about to be written. It confirms a note if it has changed in the way that was noted. */
    void confirm(RowChange change) {
        Identity row = new Identity(change.table().name(), change.after().key());
        if (change.inserted()
                ? isInserted(row)
                : change.deleted()
                        ? isDeleted(row)
                        : change.changed(change.table().storedNames())) {
            confirmed.add(row);
        }
    }

    /** After settling: the tables of which a noted row showed no change, so that the write may have gone elsewhere. */
    public Set<TableName> unconfirmed(Catalog catalog) {
        Set<TableName> tables = new HashSet<>();
        selections.forEach((selection, keys) -> {
            boolean byKey = catalog.find(selection.table)
                    .filter(table -> table.key().equals(selection.columns))
                    .isPresent();
            for (RowKey key : keys) {
                if (!byKey || !confirmed.contains(new Identity(selection.table, key))) {
                    tables.add(selection.table);
                }
            }
        });
        return tables;
    }

    public boolean isEmpty() {
        return selections.isEmpty() && ids.isEmpty() && entries.isEmpty();
    }

    Map<Selection, Set<RowKey>> selections() {
        return selections;
    }

    /** For a replay: each row as its transaction left it, in place of the live one; empty if it was deleted. */
    Map<Identity, Optional<RowValues>> versions() {
        return versions;
    }

    Set<Long> ids() {
        return ids;
    }

    boolean isInserted(Identity row) {
        return inserted.contains(row);
    }

    boolean isDeleted(Identity row) {
        return deleted.contains(row);
    }

    boolean reinstates() {
        return !reinstated.isEmpty();
    }

    boolean isWritten(Identity row) {
        return inserted.contains(row) || updated.contains(row);
    }

    boolean isReplaced(Identity row) {
        return replaced.contains(row);
    }

    /** Whether any statement of the transaction may have written a live row. */
    boolean mayHaveWritten(PolicedTable table, RowValues row) {
        ChangedRows all = ofTransaction(table.name());
        boolean included = all.unwritten.contains(new Identity(table.name(), row.key(table.lookup())));
        return all.selections.entrySet().stream()
                .anyMatch(noted -> noted.getKey().table().equals(table.name())
                        && !(included && noted.getKey().columns().equals(table.lookup()))
                        && noted.getValue().contains(row.key(noted.getKey().columns())));
    }

    boolean isInsertedInAnySlice(Identity row) {
        return ofTransaction(row.table()).isInserted(row);
    }

    /** The other slices are read only on demand, and only one table's notes are kept of them. */
    private ChangedRows ofTransaction(TableName table) {
        return slices.isEmpty() ? this : ofAllSlices.computeIfAbsent(table, this::mergeSlices);
    }

    private ChangedRows mergeSlices(TableName table) {
        ChangedRows all = new ChangedRows();
        for (Supplier<ChangedRows> slice : slices) {
            ChangedRows part = slice.get();
            part.selections.forEach((selection, values) -> {
                if (selection.table().equals(table)) {
                    all.rows(table, selection.columns(), values);
                }
            });
            part.inserted.stream().filter(row -> row.table().equals(table)).forEach(all.inserted::add);
        }
        return all;
    }
}
