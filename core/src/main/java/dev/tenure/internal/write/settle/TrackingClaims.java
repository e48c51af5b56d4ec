package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.StoredRows;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * Decides which writer gives a row its first locator entry, where the row was there before: the backfill has yet to reach it, or another
 * program inserted it.
 *
 * <p>A lock on the live row cannot decide that. The application's transactions hold such locks for as long as they like, even one that only
 * inserts a child, so waiting for one can deadlock. A writer claims the row's key in the locator's unique index instead. It inserts an entry
 * and deletes it again, and whoever else inserts that key then waits until this transaction ends. H2 refuses the second insert at once,
 * so there it is repeated. Claims are taken all at once, in one order, and before any lock on an entry.
 */
final class TrackingClaims {
    private static final String SAVEPOINT = "savepoint tenure_claims";
    private static final String DUPLICATE_KEY = "23505";
    private static final int FEW_ROWS = 50;
    private static final int FRUITLESS_TRIES = 3;
    private static final int POLLS = 4000;
    private static final long LONGEST_PAUSE_NANOS = 4_000_000;

    private final StoredRows space;
    private final Map<PolicedTable, Set<RowKey>> wanted = new HashMap<>();
    private boolean marked;
    private boolean holding;

    TrackingClaims(StoredRows space) {
        this.space = space;
    }

    /**
     * For a repair on H2, which is about to track these rows and would fail on a writer's claim. A whole page takes that risk, since one that
     * fails is halved.
     */
    static void takeForRepair(StoredRows space, Map<PolicedTable, List<RowKey>> untracked) {
        if (untracked.values().stream().mapToInt(List::size).sum() < FEW_ROWS) {
            TrackingClaims few = new TrackingClaims(space);
            untracked.forEach(few::cover);
            few.take();
        }
    }

    /** Returns whether these rows are claimed. If not, they will be with the next {@link #take}. */
    boolean cover(PolicedTable table, Collection<RowKey> keys) {
        return !wanted.computeIfAbsent(table, t -> new HashSet<>()).addAll(keys) && holding;
    }

    boolean areHeld() {
        return holding;
    }

    /** Claims those of the wanted rows that nobody else has tracked by the time that it is this writer's turn. */
    void take() {
        if (!marked) {
            space.sql().execute(SAVEPOINT);
        }
        marked = true;
        dropTracked();
        boolean polls = !space.dialect().pipelines();
        for (int fruitless = 0; !holding; ) {
            try {
                List<TrackedRow> entries = placeholders();
                space.locator().write(List.of(), entries);
                space.forget(entries);
                space.sql().flush();
                holding = true;
            } catch (DatabaseException e) {
                if (!e.contended()
                        && !(e.getCause() instanceof SQLException cause && DUPLICATE_KEY.equals(cause.getSQLState()))) {
                    throw e;
                }
                space.sql().execute("rollback to " + SAVEPOINT);
                if (polls) {
                    LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(LONGEST_PAUSE_NANOS));
                }
                // Under REPEATABLE READ the entry that is in the way never shows.
                if (!dropTracked() && ++fruitless >= (polls && !e.contended() ? POLLS : FRUITLESS_TRIES)) {
                    throw new TenureException(
                            "Other transactions kept changing the rows that this one wrote, so it was rolled back. Try again.",
                            e);
                }
            }
        }
    }

    /** Undoes the claims and all that came after them. Returns false if there were none. */
    boolean giveBack() {
        if (!holding) {
            return false;
        }
        space.sql().execute("rollback to " + SAVEPOINT);
        holding = false;
        return true;
    }

    private boolean dropTracked() {
        boolean dropped = false;
        for (Map.Entry<PolicedTable, Set<RowKey>> rows : wanted.entrySet()) {
            dropped |= rows.getValue()
                    .removeAll(space.locator()
                            .asStored()
                            .live(rows.getKey(), rows.getValue())
                            .keySet());
        }
        return dropped;
    }

    /** The locator inserts in the order of the ids. No real row has a negative one. */
    private List<TrackedRow> placeholders() {
        Map<byte[], Map.Entry<PolicedTable, RowKey>> ordered = new TreeMap<>(Arrays::compareUnsigned);
        wanted.forEach((table, keys) ->
                keys.forEach(key -> ordered.put(LocatorKey.of(table.id(), key), Map.entry(table, key))));
        long first = ThreadLocalRandom.current().nextLong(Long.MIN_VALUE, Integer.MIN_VALUE);
        List<TrackedRow> entries = new ArrayList<>();
        ordered.values()
                .forEach(row -> entries.add(TrackedRow.fresh(first + entries.size(), row.getKey(), row.getValue())));
        return entries;
    }
}
