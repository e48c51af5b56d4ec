package dev.tenure.internal.lifecycle.archive;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Inserts the rows of snapshots into the live tables again, all or none. */
public record Reinstatement(Workspace space) {

    /** Returns how many rows came back. */
    public long reinstate(List<Long> snapshotIds) {
        Map<PolicedTable, List<StoredSnapshot.Row>> missing = new ReinstatementCheck(space).missing(snapshotIds);
        ChangedRows notes = new ChangedRows();
        try {
            // Rows may point to each other, so links that can be NULL are set once all rows are there.
            missing.forEach((table, rows) -> space.liveWrites()
                    .insert(
                            table,
                            rows.stream()
                                    .map(row -> {
                                        RowValues values = row.valuesIn(table);
                                        List<String> leftOut = table.stored().stream()
                                                .filter(column -> !column.nullable()
                                                        && !values.byColumn().containsKey(column.name()))
                                                .map(Column::name)
                                                .filter(table.facts().purgedValues()::containsKey)
                                                .toList();
                                        return values.with(PurgedValues.of(
                                                table,
                                                Stream.concat(optionalLinks(table, values).stream(), leftOut.stream())
                                                        .toList()));
                                    })
                                    .toList()));
            missing.forEach((table, rows) -> {
                rows.forEach(row -> notes.rows(
                        table.name(), table.lookup(), row.valuesIn(table).key(table.lookup())));
                rows.forEach(row ->
                        notes.reinstated(table.name(), row.valuesIn(table).key(table.key()), row.rowId()));
                space.liveWrites()
                        .update(
                                table,
                                rows.stream()
                                        .map(row -> row.valuesIn(table))
                                        .filter(values ->
                                                !optionalLinks(table, values).isEmpty())
                                        .map(values -> values.only(Stream.concat(
                                                        table.key().stream(), optionalLinks(table, values).stream())
                                                .toList()))
                                        .toList(),
                                false);
            });
        } catch (DatabaseException e) {
            throw !e.aboutValues()
                    ? e
                    : new TenureException(
                            ReinstatementCheck.refused(snapshotIds)
                                    + ", and nothing changed. A unique value is in use, a row that it points to is gone, or its policy left out a required column. Reinstate rows that point to each other together. "
                                    + e.getMessage(),
                            e);
        }
        new Settler(space).settle(notes, SettleMode.REPAIR);
        missing.forEach((table, rows) -> rows.forEach(row -> carryLegalRequests(table, row)));
        snapshotIds.stream().distinct().forEach(id -> space.log("reinstate", Map.of("snapshot", id)));
        return missing.values().stream().mapToLong(List::size).sum();
    }

    private static List<String> optionalLinks(PolicedTable table, RowValues values) {
        return table.keyless()
                ? List.of()
                : table.references().stream()
                        .filter(reference -> !reference.required())
                        .flatMap(reference -> reference.link().columns().stream())
                        .filter(column -> values.get(column) != null)
                        .distinct()
                        .toList();
    }

    /** A row that was held or erased is so again. */
    private void carryLegalRequests(PolicedTable table, StoredSnapshot.Row row) {
        Set<String> ids = Set.copyOf(space.sql()
                .strings(
                        "select order_id from " + space.nameOf(TenureTable.ORDER_ROW) + " where row_id = ?",
                        row.rowId()));
        if (!ids.isEmpty()) {
            List<Long> reborn = TrackedRow.ids(space.locator()
                    .live(table, List.of(row.valuesIn(table).key(table.key())))
                    .values());
            space.legalRequests().all().stream()
                    .filter(request -> ids.contains(request.id()))
                    .forEach(request -> {
                        space.legalRequests().addRows(request.id(), reborn);
                        LegalRequestSync.apply(space, request, reborn);
                    });
        }
    }
}
