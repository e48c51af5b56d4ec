package dev.tenure.internal.lifecycle.request;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Tells what has become of each value of one row that an erasure made due, whatever the policies have become since.
 *
 * @param then the table as it was at the erasure
 * @param row null if nothing is left of it
 * @param whole whether the erasure was to take the whole row
 * @param surviving the erasure's keys that have not been destroyed
 */
record ErasedValues(
        Workspace space, PolicedTable then, @Nullable TrackedRow row, boolean whole, Set<Long> surviving) {
    /** Whether a sweep has yet to take it. A value that was written since is not the erased one. */
    boolean waits(Segment erased, String column) {
        TrackedRow tracked = row;
        return tracked != null
                && holders(erased, column)
                        .anyMatch(segment ->
                                tracked.holds(segment) && tracked.state(segment).erased());
    }

    /** Whether its policy may have been removed before it went. */
    boolean hasLapsed(Segment erased, String column) {
        boolean uncovered = holders(erased, column).anyMatch(segment -> !segment.sealed());
        if (space.catalog().tables().stream().noneMatch(table -> table.id() == then.id())) {
            return !surviving.isEmpty() || uncovered;
        }
        TrackedRow tracked = row;
        if (tracked == null) {
            return uncovered && !whole;
        }
        // A purge takes a row's keys out of its entry, so one that is still there shows that none came.
        return holders(erased, column)
                        .map(tracked::state)
                        .anyMatch(state ->
                                !Collections.disjoint(state.recordKeys(), surviving) || (uncovered && state.erased()))
                || (uncovered && !looksPurged(tracked, column));
    }

    private boolean looksPurged(TrackedRow tracked, String column) {
        PolicedTable table = space.table(tracked);
        RowValues live = !tracked.live()
                ? null
                : space.liveRows()
                        .read(table, table.lookup(), List.of(table.lookupOf(tracked.key())), RowLockMode.NONE)
                        .get(tracked.key());
        return live != null
                && nameIn(table, column)
                        .map(name -> PurgedValues.looksPurged(table, name, live.get(name)))
                        .orElse(true);
    }

    /** The segment that has the column in the row's present layout, or for a dropped column those that took over its keys. */
    private Stream<Segment> holders(Segment erased, String column) {
        PolicedTable table = (row == null ? space.catalog() : space.history().apply(row.layout())).table(then.id());
        Optional<String> name = nameIn(table, column);
        return table.segments().stream()
                .filter(segment -> name.map(segment.columns()::contains)
                        .orElseGet(() -> segment.id() == erased.id()
                                || segment.replaces().contains(erased.id())));
    }

    private Optional<String> nameIn(PolicedTable table, String column) {
        int id = then.column(column).id();
        return table.stored().stream()
                .filter(stored -> stored.id() == id)
                .map(stored -> stored.name())
                .findFirst();
    }
}
