package dev.tenure.internal.engine;

import dev.tenure.Purged;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sweep.Sweep;
import dev.tenure.internal.verify.Reconciler;

/** Brings existing rows to the newest catalog. */
record Backfill(Workspaces spaces) {

    /** How many rows a sweep would purge now. */
    static long due(Workspaces spaces) {
        return new Sweep(spaces, spaces.run(Workspace::now), Sweep.Effect.NONE)
                .everything().purged().stream().mapToLong(Purged::rows).sum();
    }

    static boolean isPending(Workspace space) {
        return new CatalogStore(space.sql(), space.home()).backfilled()
                != space.catalog().version();
    }

    /** Makes the publication current, and leaves the rows alone if they are done already. If more is due afterwards than before the change, scheduled sweeps wait. */
    void run(long dueBefore) {
        spaces.execute(space -> new Publishing(space).keepCurrent());
        Catalog catalog = spaces.run(Workspace::catalog);
        int done = spaces.run(space -> new CatalogStore(space.sql(), space.home()).backfilled());
        if (done == catalog.version()) {
            return;
        }
        new Reconciler(spaces)
                .backfill(catalog.tables().stream()
                        .filter(table -> table.layout() > done)
                        .toList());
        boolean madeDue = due(spaces) > dueBefore;
        spaces.execute(space -> {
            if (madeDue) {
                new Brake(space).set("a policy change made existing values due");
            }
            new CatalogStore(space.sql(), space.home()).markBackfilled(catalog.version());
        });
    }
}
