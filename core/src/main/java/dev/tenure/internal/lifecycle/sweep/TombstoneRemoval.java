package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import java.util.Collection;
import java.util.List;

/**
 * Removes what Tenure still stores of deleted rows, their tombstones, once they have no key left and no other row is
 * found through them.
 */
record TombstoneRemoval(StoredRows storedRows) {

    /** Removes the next ones, and returns how many. */
    int remove() {
        TenureTables tenureTables = storedRows.tenureTables();
        List<Long> ids = storedRows
                .sql()
                .longs(
                        "select row_id from " + tenureTables.table(TenureTable.LOCATOR) + " l where due_at = ?"
                                + " and " + storedRows.links().isChildless("l.row_id")
                                + " and not exists (select 1 from " + tenureTables.table(TenureTable.SNAPSHOT_LOCATOR)
                                + " s where s.row_id = l.row_id)"
                                + " and not exists (select 1 from " + tenureTables.table(TenureTable.ORDER_ROW)
                                + " r join "
                                + tenureTables.table(TenureTable.ORDER)
                                + " o on o.id = r.order_id where r.row_id = l.row_id and o.kind = 'HOLD' and o.released = 0)",
                        Locator.SPENT);
        int removed = 0;
        for (List<Long> chunk : Sql.chunks(ids)) {
            RowGraph graph = storedRows.graph();
            Collection<TrackedRow> spent = graph.rows(chunk).values();
            graph.readParents(spent);
            Retentions retentions = new Retentions(storedRows, graph, spent);
            List<TrackedRow> unneeded = spent.stream()
                    .filter(row -> retentions
                                    .beyond(
                                            storedRows.now(),
                                            row,
                                            storedRows.table(row).storedNames())
                                    .isEmpty()
                            && !leadsToOwnedValues(row, graph))
                    .toList();
            storedRows.forget(storedRows.lock(unneeded, RowLockMode.NO_WAIT));
            removed += unneeded.size();
            if (removed >= Sql.CHUNK) {
                break;
            }
        }
        return removed;
    }

    /** An erasure of the deleted row must still reach the one-to-one rows that it owned. */
    private boolean leadsToOwnedValues(TrackedRow row, RowGraph graph) {
        return storedRows.catalog().covers(storedRows.table(row).name()).stream()
                .filter(cover -> storedRows.catalog().rule(cover).purges())
                .flatMap(cover -> storedRows.catalog().children(cover).stream())
                .filter(child -> !child.step().down())
                .flatMap(child -> graph.follow(List.of(row), child.step()).all().stream())
                .anyMatch(owned -> storedRows.table(owned).segments().stream().anyMatch(owned::holds));
    }
}
