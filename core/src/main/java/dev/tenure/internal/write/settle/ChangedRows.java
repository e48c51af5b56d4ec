package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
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
    record Selection(TableName table, List<String> columns, Map<RowKey, RowWrites> values) {}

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

    private final List<Selection> selections = new ArrayList<>(2);
    private List<TrackedRow> entries = List.of();
    private final Set<Long> ids = new LinkedHashSet<>();
    private final Map<Identity, Optional<RowValues>> versions = new LinkedHashMap<>();
    private final Map<Identity, Long> reinstated = new HashMap<>();
    private @Nullable TransactionSlices slices;

    /** The rows whose key, or whose columns of one reference, hold this value. */
    public ChangedRows rows(TableName table, List<String> columns, RowKey value) {
        writesOf(table, columns, value);
        return this;
    }

    /** The same for many values. */
    public ChangedRows rows(TableName table, List<String> columns, Collection<RowKey> values) {
        Selection selection = selection(table, columns, values.size());
        values.forEach(value -> selection.values.computeIfAbsent(value, any -> new RowWrites()));
        return this;
    }

    /** The same for a statement that can say what it did, if the columns are the table's key. */
    public RowWrites writesOf(TableName table, List<String> columns, RowKey value) {
        return selection(table, columns, 1).values.computeIfAbsent(value, any -> new RowWrites());
    }

    private Selection selection(TableName table, List<String> columns, int expected) {
        Selection selection = find(table, columns);
        if (selection == null) {
            selection = new Selection(table, columns, new LinkedHashMap<>(2 * expected));
            selections.add(selection);
        }
        return selection;
    }

    @Nullable
    Selection find(TableName table, List<String> columns) {
        for (int i = 0; i < selections.size(); i++) {
            Selection selection = selections.get(i);
            if (selection.table.equals(table) && selection.columns.equals(columns)) {
                return selection;
            }
        }
        return null;
    }

    /** What has been said of a row, which is nothing if it was not noted by its key. */
    RowWrites of(PolicedTable table, RowKey key) {
        Selection selection = table.keyless() ? null : find(table.name(), table.key());
        RowWrites writes = selection == null ? null : selection.values.get(key);
        return writes != null ? writes : new RowWrites();
    }

    /** A row that must be settled along with the noted ones. Returns whether it was not among them. */
    boolean include(PolicedTable table, RowKey lookup) {
        RowWrites writes = new RowWrites();
        writes.include();
        return selection(table.name(), table.lookup(), 1).values.putIfAbsent(lookup, writes) == null;
    }

    /** Says that these notes are one of the slices of a large transaction. */
    ChangedRows among(List<Supplier<ChangedRows>> all) {
        slices = new TransactionSlices(all);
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

    /** Says that a noted row is a deleted one put back, which carries on under its old id. */
    public void reinstated(TableName table, RowKey key, long rowId) {
        reinstated.put(new Identity(table, key), rowId);
    }

    @Nullable
    Long formerId(Identity row) {
        return reinstated.get(row);
    }

    boolean reinstates() {
        return !reinstated.isEmpty();
    }

    /** After settling: the tables of which a noted row showed no change, so that the write may have gone elsewhere. */
    public List<TableName> unconfirmed() {
        List<TableName> tables = new ArrayList<>();
        for (int i = 0; i < selections.size(); i++) {
            for (RowWrites writes : selections.get(i).values.values()) {
                if (!writes.isConfirmed()) {
                    tables.add(selections.get(i).table);
                    break;
                }
            }
        }
        return tables;
    }

    public boolean isEmpty() {
        return selections.isEmpty() && ids.isEmpty() && entries.isEmpty();
    }

    List<Selection> selections() {
        return selections;
    }

    /** For a replay: each row as its transaction left it, in place of the live one; empty if it was deleted. */
    Map<Identity, Optional<RowValues>> versions() {
        return versions;
    }

    Set<Long> ids() {
        return ids;
    }

    /** Whether any statement of the transaction may have written a live row. */
    boolean mayHaveWritten(PolicedTable table, RowValues row) {
        return ofTransaction(table.name()).selections.stream()
                .filter(selection -> selection.table.equals(table.name()))
                .map(selection -> selection.values.get(row.key(selection.columns)))
                .anyMatch(writes -> writes != null && !writes.isIncluded());
    }

    boolean isInsertedInAnySlice(PolicedTable table, RowKey key) {
        return ofTransaction(table.name()).of(table, key).isInserted();
    }

    private ChangedRows ofTransaction(TableName table) {
        return slices == null ? this : slices.of(table);
    }
}
