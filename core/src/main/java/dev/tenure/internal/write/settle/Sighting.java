package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;

/**
 * One key as the locator and the live table show it.
 *
 * @param before as it is stored
 * @param locked whether its entry was locked as it was read
 */
record Sighting(
        PolicedTable table,
        RowKey key,
        @Nullable TrackedRow before,
        @Nullable RowValues current,
        RowWrites writes,
        boolean locked) {
    /** Whether the tracked row is gone, though a new one may have its key. */
    boolean isGone() {
        return before != null && (current == null || writes.isReplaced());
    }

    /** Whether the live row needs an entry of its own. */
    boolean isNew() {
        return current != null && (before == null || writes.isReplaced());
    }

    /** Whether it has no entry although it was there before this transaction. */
    boolean isUntracked() {
        return before == null && !writes.isInserted();
    }
}
