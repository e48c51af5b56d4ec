package dev.tenure.internal.write.settle;

import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.RowClock;
import java.util.List;
import java.util.Optional;

/**
 * A row that differed from its shadow.
 *
 * @param lasting whether settling leaves the problem as it is
 */
public record RowDifference(
        PolicedTable table, long rowId, RowKey lookup, boolean live, String problem, boolean lasting) {
    /** If a policy's condition cannot be tested for the row. */
    static Optional<RowDifference> ofUntestable(RowChange change, Catalog catalog) {
        SmallMap<String, RowClock> clocks = change.after().clocks();
        for (int i = 0; i < clocks.size(); i++) {
            if (clocks.value(i).seenInputs().equals(RootClockReadings.UNTESTABLE)) {
                return Optional.of(new RowDifference(
                        change.table(),
                        Math.max(0, change.after().id()),
                        change.table().lookupOf(change.after().key()),
                        true,
                        "it is kept, because " + RootClockReadings.problem(catalog.rule(catalog.cover(clocks.key(i)))),
                        true));
            }
        }
        return Optional.empty();
    }

    static RowDifference of(RowChange change) {
        PolicedTable table = change.table();
        boolean live = change.after().live();
        RowKey lookup = change.migrated() && table.keyless() && !live
                ? RowKey.NONE
                : table.lookupOf(change.after().key());
        return new RowDifference(table, Math.max(0, change.after().id()), lookup, live, problem(change), false);
    }

    /** Notes the row for another settling. */
    public void noteIn(ChangedRows notes) {
        if (live) {
            notes.rows(table.name(), table.lookup(), lookup);
        } else {
            notes.tracked(List.of(rowId));
        }
    }

    private static String problem(RowChange change) {
        if (change.inserted()) {
            return "the live row has no shadow";
        }
        if (change.deleted()) {
            return "the live row is gone, and its shadow does not say so";
        }
        if (!change.faults().isEmpty()) {
            return change.faults().values().iterator().next().words();
        }
        if (change.table().segments().stream().anyMatch(change::hasGivenUp)) {
            return "the owner of the keys has purged values of it since this copy was made";
        }
        if (change.migrated()) {
            return "its shadow has an older layout";
        }
        List<String> columns = change.table().storedNames().stream()
                .filter(column -> change.changed(List.of(column)))
                .toList();
        return columns.isEmpty()
                ? "its dates or links are not those that the live rows give"
                : "the live row differs from its shadow in " + columns;
    }
}
