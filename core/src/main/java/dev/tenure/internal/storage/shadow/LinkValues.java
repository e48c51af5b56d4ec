package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import java.util.Collection;
import java.util.List;

/** Gives the values that a foreign key, or a column that names a data subject, must hold in order to point to a row. */
public record LinkValues(TenureTransaction space, Link link) {
    /** Their keys, or for a subject that is named by another column, its values in the live rows. */
    public List<RowKey> to(Collection<TrackedRow> parents) {
        List<RowKey> keys =
                parents.stream().filter(TrackedRow::live).map(TrackedRow::key).toList();
        String by = link.by();
        if (by == null) {
            return keys;
        }
        PolicedTable parent = space.catalog().table(link.parent());
        return space.liveRows().read(parent, parent.key(), keys, RowLockMode.NONE).values().stream()
                .map(values -> values.key(List.of(by)))
                .filter(value -> !value.hasNull())
                .toList();
    }
}
