package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;

/** Decides which segments of the rows being settled hold values, which are purged, and which are due. */
record SegmentStates(Workspace space, WorkingSet rows, SettleMode mode) {

    /** Applies the caller's marks, and what the live values and the key store say. */
    void update(UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        for (int i = 0; i < rows.all().size(); i++) {
            prepare(rows.all().get(i), edit, gone);
        }
        followDestroyedKeys();
    }

    /** Segments without columns go by dates alone, so this comes after those have moved. */
    void updateEmpty() {
        for (RowChange change : rows.all()) {
            for (Segment segment : change.table().segments()) {
                if (segment.remnant() && change.after().state(segment).equals(SegmentState.UNSEALED)) {
                    change.become(change.after().withState(segment, SegmentState.PURGED));
                }
                // A segment that only carries a retention date needs a key only while there is such a date.
                if (segment.datesOnly() && change.after().state(segment).keyId() == 0) {
                    boolean retains =
                            space.dates().due(change.after(), segment).at().isAfter(space.now());
                    change.become(change.after()
                            .withState(segment, retains ? SegmentState.UNSEALED.unshared() : SegmentState.PURGED));
                }
            }
        }
    }

    private static void prepare(RowChange change, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        if (gone.contains(change.after().id()) && change.wasRead()) {
            throw new TenureException("A purged row of " + change.table().name()
                    + " is still there. Remove the trigger or rule that keeps it.");
        }
        TrackedRow unedited = change.after();
        TrackedRow row =
                edit.apply(gone.isEmpty() ? unedited : unedited.without((reference, parent) -> gone.contains(parent)));
        for (Segment segment : change.table().segments()) {
            if (!segment.sealed() || segment.datesOnly()) {
                continue;
            }
            if (unedited.holds(segment) && !row.holds(segment)) {
                checkPurged(change, segment);
                row = row.without((reference, parent) -> change.table().references().stream()
                        .anyMatch(r -> r.id() == reference
                                && change.table().segmentOf(r).equals(segment)));
            } else if (!row.holds(segment) && change.holdsNew(segment.columns()) && !stillPurged(change, segment)) {
                // A value written into a purged column is a new value, with a new key.
                row = row.withState(segment, SegmentState.UNSEALED.unshared());
            }
        }
        change.become(row);
    }

    /**
     * In a copy of a database, a key that the owner has destroyed means that the values are purged. They become due, and are
     * not sealed again, or the copy's backups would bring them back. Held values get a new key, and so do those
     * that are written once the copy has taken over.
     */
    private void followDestroyedKeys() {
        List<RowChange> affected = new ArrayList<>();
        for (RowChange change : rows.all()) {
            if (!change.faults().isEmpty() && change.faults().containsValue(OpenShadow.Fault.KEY_DESTROYED)) {
                affected.add(change);
            }
        }
        if (affected.isEmpty()) {
            return;
        }
        Set<Long> held = new HeldRows(space, rows.pending())
                .of(affected.stream().map(RowChange::after).toList())
                .keySet();
        boolean ownersWrite =
                mode == SettleMode.WRITE && space.keys().ownership().isOwner(space.instance());
        for (RowChange change : affected) {
            if (!(ownersWrite && change.wasRead())
                    && !held.contains(change.after().id())
                    && !lostSharedKeyEarly(change)) {
                change.giveUpDestroyed();
            }
        }
    }

    /** No purge destroys a day or month key before its values are due, so such a row has lost its key to a slip, and is kept. */
    private boolean lostSharedKeyEarly(RowChange change) {
        TrackedRow row = change.after();
        return change.wasRead()
                && change.table().segments().stream()
                        .filter(segment -> change.faults().get(segment.id()) == OpenShadow.Fault.KEY_DESTROYED)
                        .allMatch(segment -> row.state(segment).shared()
                                && space.dates()
                                        .dueAfterOwnRetention(row, segment)
                                        .isAfter(space.now()));
    }

    private static boolean stillPurged(RowChange change, Segment segment) {
        return !change.faults().isEmpty()
                && segment.columns().stream()
                        .allMatch(column -> change.table().column(column).kind() == ValueKind.TEXT
                                && PurgedValues.looksPurged(
                                        change.table(), column, change.values().get(column)));
    }

    /** What a purge leaves goes into the shadow in the clear, so it had better be nothing. */
    private static void checkPurged(RowChange change, Segment segment) {
        for (String column : change.wasRead() ? segment.columns() : List.<String>of()) {
            if (!PurgedValues.looksPurged(
                    change.table(), column, change.values().get(column))) {
                throw new TenureException(change.table().name() + "." + column
                        + " got a value back when it was purged. Change the trigger that sets it.");
            }
        }
    }
}
