package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.storage.shadow.Workspace;

/**
 * A callback that sees live rows just before they lose values, in the purge's transaction. If it throws, the rows are
 * kept for the next sweep.
 */
public interface BeforePurge {
    BeforePurge NOTHING = (space, rows) -> {};

    void act(Workspace space, PurgedRows rows);
}
