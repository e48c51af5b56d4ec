package dev.tenure.internal.engine;

import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.shadow.Workspace;

/** Makes scheduled sweeps wait until someone has run one by hand. */
record Brake(Workspace space) {

    /** Why they wait; empty if they do not. */
    String reason() {
        return space.sql()
                .strings("select brake from " + space.home().table(OwnTable.INSTANCE))
                .get(0);
    }

    void set(String reason) {
        space.sql()
                .update(
                        "update " + space.home().table(OwnTable.INSTANCE) + " set brake = ? where brake <> ?",
                        reason,
                        reason);
    }
}
