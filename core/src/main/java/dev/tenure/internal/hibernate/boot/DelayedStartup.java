package dev.tenure.internal.hibernate.boot;

import dev.tenure.internal.hibernate.session.PooledConnections;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Predicate;

/**
 * Holds the startup of a factory whose database or schema was not there yet, with the registrations that wait for it. One thread
 * finishes it, and other threads that need Tenure wait until the registrations have run.
 */
final class DelayedStartup {
    private final PooledConnections connections;
    private final Deque<Runnable> whenAttached = new ArrayDeque<>();
    private boolean finishing;
    private volatile @Nullable FactoryStartup waiting;

    DelayedStartup(PooledConnections connections) {
        this.connections = connections;
    }

    /** Null unless a startup is unfinished. */
    @Nullable
    FactoryStartup waiting() {
        return waiting;
    }

    void waitFor(@Nullable FactoryStartup startup) {
        waiting = startup;
    }

    /** Finishes the startup if the attempt succeeds. */
    void attach(Predicate<FactoryStartup> attempt) {
        if (waiting == null) {
            return;
        }
        // An idle connection that waited here could be the one that the thread inside needs.
        connections.giveBackIdle();
        synchronized (whenAttached) {
            FactoryStartup startup = waiting;
            // What waited calls Tenure from this thread, and other threads must not purge before it has run.
            if (startup != null && !finishing && attempt.test(startup)) {
                finishing = true;
                try {
                    while (!whenAttached.isEmpty()) {
                        whenAttached.remove().run();
                    }
                    waiting = null;
                } finally {
                    finishing = false;
                }
            }
        }
    }

    /** Runs a registration now, or as part of a later attachment. */
    void onceAttached(Runnable registration) {
        synchronized (whenAttached) {
            if (waiting != null) {
                whenAttached.add(registration);
                return;
            }
        }
        registration.run();
    }
}
