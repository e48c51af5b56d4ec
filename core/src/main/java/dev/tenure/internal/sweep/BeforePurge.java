package dev.tenure.internal.sweep;

import dev.tenure.internal.model.PurgedRows;
import dev.tenure.internal.shadow.Workspace;

/** Is told of live rows just before they lose values, in the purge's transaction. By throwing, it keeps them for the next sweep. */
public interface BeforePurge {
    BeforePurge NOTHING = (space, rows) -> {};

    void act(Workspace space, PurgedRows rows);
}
