package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.TableName;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The notes of all slices of a large transaction. They are read only on demand, and only for one table at a time. */
final class TransactionSlices {
    private final List<Supplier<ChangedRows>> slices;
    private final Map<TableName, ChangedRows> merged = new HashMap<>();

    TransactionSlices(List<Supplier<ChangedRows>> slices) {
        this.slices = slices;
    }

    /** Which rows of a table any slice notes, and whether one inserts them. */
    ChangedRows of(TableName table) {
        return merged.computeIfAbsent(table, this::merge);
    }

    private ChangedRows merge(TableName table) {
        ChangedRows all = new ChangedRows();
        slices.stream()
                .flatMap(slice -> slice.get().selections().stream())
                .filter(selection -> selection.table().equals(table))
                .forEach(selection -> selection.values().forEach((value, writes) -> {
                    RowWrites ofAll = all.writesOf(table, selection.columns(), value);
                    if (writes.isInserted()) {
                        ofAll.insert();
                    }
                }));
        return all;
    }
}
