package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.jdbc.TwoThreads;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.PlannerStatistics;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * Settles every row of some tables. Rows that are settled already are not written, so it can stop and start again.
 *
 * @param ownConnections whether the transactions are Tenure's alone, so that a second thread may have its own
 */
public record TableBackfill(Workspaces spaces, boolean ownConnections) {
    /** Below this many pages a second connection is not worth asking for. */
    private static final int FIRST_PAGES = 3;

    public void run(List<PolicedTable> tables) {
        TablePages pages = new TablePages(spaces);
        List<PolicedTable> tracked = tables.stream()
                .filter(table ->
                        !spaces.run(space -> space.shadows().page(table, 0, 1).isEmpty()))
                .toList();
        boolean share = ownConnections
                && spaces.run(space -> space.tenureTables().dialect().pipelines());
        for (PolicedTable table : tables) {
            if (!share || !onTwoConnections(table, pages.live(table))) {
                alone(table, pages.live(table), new PlannerStatistics(List.of(table.shadow())), Long.MAX_VALUE);
            }
        }
        LockRetry retry = new LockRetry();
        tracked.forEach(table -> pages.others(
                table,
                ids -> retry.each(
                        ids,
                        some -> spaces.execute(space ->
                                new Settler(space).settle(new ChangedRows().tracked(some), SettleMode.REPAIR)))));
    }

    /** Returns how many pages there were. */
    private int alone(PolicedTable table, Supplier<List<RowKey>> live, PlannerStatistics statistics, long limit) {
        LockRetry retry = new LockRetry();
        int count = 0;
        while (count < limit) {
            List<RowKey> keys = live.get();
            if (keys.isEmpty()) {
                break;
            }
            retry.each(
                    keys,
                    some -> spaces.execute(
                            space -> new Settler(space).settle(TableComparison.notes(table, some), SettleMode.REPAIR)));
            statistics.added(keys.size(), spaces);
            count++;
        }
        return count;
    }

    /** Returns false if the table must be gone through again, as when the pool has no second connection, or hands out the same one twice. */
    private boolean onTwoConnections(PolicedTable table, Supplier<List<RowKey>> live) {
        PlannerStatistics statistics = new PlannerStatistics(List.of(table.shadow()));
        if (alone(table, live, statistics, FIRST_PAGES) < FIRST_PAGES) {
            return true;
        }
        Set<String> sessions = ConcurrentHashMap.newKeySet();
        try {
            TwoThreads.run(() -> Optional.of(live.get())
                    .filter(keys -> !keys.isEmpty())
                    .map(keys -> () -> {
                        new LockRetry()
                                .each(
                                        keys,
                                        some -> spaces.execute(
                                                space -> settle(space, TableComparison.notes(table, some), sessions)));
                        statistics.added(keys.size(), spaces);
                    }));
            return true;
        } catch (RuntimeException e) {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.DEBUG,
                            () -> "The backfill of " + table.name() + " goes on with one connection. "
                                    + e.getMessage());
            return false;
        }
    }

    private static void settle(Workspace space, ChangedRows notes, Set<String> sessions) {
        String session = space.tenureTables().dialect().session(space.sql());
        if (!sessions.add(session)) {
            throw new IllegalStateException("Both threads were given one connection.");
        }
        try {
            new Settler(space).settle(notes, SettleMode.REPAIR);
        } finally {
            sessions.remove(session);
        }
    }
}
