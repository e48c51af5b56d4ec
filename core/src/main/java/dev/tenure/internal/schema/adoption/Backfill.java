package dev.tenure.internal.schema.adoption;

import dev.tenure.Purged;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.verify.TableBackfill;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * Gives existing rows their shadows and dates under the newest catalog, after policies were adopted or changed. It can
 * be stopped and run again.
 */
public record Backfill(Workspaces spaces, boolean ownConnections) {
    private static final Duration POLL = Duration.ofMillis(20);
    private static final int POLLS = 250;

    /** For workspaces that may join a transaction of the application. */
    public Backfill(Workspaces spaces) {
        this(spaces, false);
    }

    /** How many rows a sweep would purge now. */
    public static long due(Workspaces spaces) {
        return new Sweep(spaces, spaces.run(Workspace::now), Sweep.Effect.NONE)
                .everything().purged().stream().mapToLong(Purged::rows).sum();
    }

    /** Whether a table that it has yet to reach has rows. */
    static boolean hasWork(TenureTransaction tx) {
        int done = tx.catalogStore().backfilled();
        return tx.catalog().tables().stream()
                .anyMatch(table -> table.layout() > done
                        && !tx.liveRows().page(table, RowKey.NONE, 1).isEmpty());
    }

    public static boolean isPending(TenureTransaction tx) {
        return tx.catalogStore().backfilled() != tx.catalog().version();
    }

    /** Makes the publication current, and leaves the rows alone if they are done already. If more is due afterwards than before the change, scheduled sweeps wait. */
    public void run(long dueBefore) {
        spaces.execute(space -> new ReplicaPublication(space).keepCurrent());
        Catalog catalog = spaces.run(Workspace::catalog);
        int done = spaces.run(space -> space.catalogStore().backfilled());
        if (done == catalog.version()) {
            return;
        }
        List<PolicedTable> changed =
                catalog.tables().stream().filter(table -> table.layout() > done).toList();
        awaitWriters(changed.stream().map(PolicedTable::name).toList());
        new TableBackfill(spaces, ownConnections).run(changed);
        boolean madeDue = due(spaces) > dueBefore;
        spaces.execute(space -> {
            if (madeDue) {
                new SweepPause(space).set("a policy change made existing values due");
            }
            space.catalogStore().markBackfilled(catalog.version());
        });
    }

    /**
     * A writer reads the catalog's version just before it commits. One that did so just before the change must commit before its
     * rows are looked for. One that takes longer than this has yet to read the version, so there is no need to wait for it.
     */
    private void awaitWriters(List<TableName> tables) {
        Supplier<Set<String>> writers =
                () -> spaces.run(space -> space.dialect().writers(space.sql(), tables));
        Set<String> earlier = writers.get();
        for (int i = 0; i < POLLS && !earlier.isEmpty() && !Collections.disjoint(earlier, writers.get()); i++) {
            LockSupport.parkNanos(POLL.toNanos());
        }
    }
}
