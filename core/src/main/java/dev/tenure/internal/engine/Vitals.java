package dev.tenure.internal.engine;

import dev.tenure.internal.keystore.Custody;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sweep.Overdue;
import java.time.Duration;
import java.time.Instant;

/**
 * The part of the {@link Status} that is cheap enough for a health check: no table is read whole.
 *
 * @param overdueRows at least how many rows a sweep should have purged by now
 * @param sweepsWait why scheduled sweeps wait; empty if they do not
 */
public record Vitals(Instant at, long overdueRows, boolean backfilled, String sweepsWait, boolean owner, Custody keys) {

    /** A row is overdue once it has been due for longer than the grace. */
    public static Vitals of(Workspace space, Overdue overdue, Duration grace) {
        boolean backfilled = !Backfill.isPending(space);
        return new Vitals(
                space.now(),
                backfilled ? overdue.count(space, space.now().minus(grace)) : 0,
                backfilled,
                new Brake(space).reason(),
                space.keys().ownership().isOwner(space.instance()),
                space.keys().custody());
    }
}
