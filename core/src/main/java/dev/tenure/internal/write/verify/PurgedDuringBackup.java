package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.write.settle.RowDifference;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Recognises a row that differs from its shadow only because a sweep or erasure destroyed its key after the backup began. That is
 * no damage.
 */
public final class PurgedDuringBackup {
    private PurgedDuringBackup() {}

    /** No restore will show what that key sealed, so only the row's other values need to be as the shadow has them. */
    public static boolean explains(StoredRows storedRows, RowDifference finding) {
        PolicedTable table = finding.table();
        List<Shadow> stored = storedRows.shadows().read(table, List.of(finding.rowId()));
        OpenShadow shadow = storedRows.shadows().unseal(table, stored).get(finding.rowId());
        if (shadow == null || !Set.copyOf(shadow.faults().values()).equals(Set.of(OpenShadow.Fault.KEY_DESTROYED))) {
            return false;
        }
        if (shadow.faults().containsKey(table.rowSegment().id()) || !finding.live()) {
            return shadow.faults().containsKey(table.rowSegment().id())
                    || !stored.get(0).live();
        }
        Map<String, String> unknown = new HashMap<>();
        table.segments().stream()
                .filter(segment -> shadow.faults().containsKey(segment.id()))
                .flatMap(segment -> segment.columns().stream())
                .forEach(column -> unknown.put(column, null));
        return storedRows
                .liveRows()
                .read(table, table.lookup(), List.of(finding.lookup()), RowLockMode.NONE)
                .values()
                .stream()
                .anyMatch(row -> storedRows
                        .shadows()
                        .sameValues(table, shadow.values().with(unknown), row.with(unknown), shadow.links()));
    }
}
