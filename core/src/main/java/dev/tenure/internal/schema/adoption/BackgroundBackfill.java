package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureException;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Runs a backfill on a thread of its own while the application serves. After a failure it tries again, until it is done or closed. */
final class BackgroundBackfill {
    private static final System.Logger LOG = System.getLogger("dev.tenure");
    private static final Duration PAUSE = Duration.ofSeconds(5);
    private static final Duration LONGEST_PAUSE = Duration.ofMinutes(5);

    private final CountDownLatch closed = new CountDownLatch(1);
    private final Workspaces spaces;
    private final Thread thread;

    private BackgroundBackfill(Workspaces open, long dueBefore) {
        this.spaces = new Workspaces() {
            @Override
            public <T> T run(Function<Workspace, T> work) {
                if (closed.getCount() == 0) {
                    throw new CancellationException();
                }
                return open.run(work);
            }
        };
        this.thread = new Thread(() -> run(dueBefore), "tenure-backfill");
    }

    /** Returns what ends it. The next start goes on from there. */
    static Runnable start(Workspaces spaces, long dueBefore) {
        BackgroundBackfill backfill = new BackgroundBackfill(spaces, dueBefore);
        LOG.log(
                System.Logger.Level.WARNING,
                "The policies are being applied to existing rows in the background. Backups, sweeps, erasures and exports refuse until that is done.");
        backfill.thread.setDaemon(true);
        backfill.thread.start();
        return backfill::close;
    }

    private void run(long dueBefore) {
        for (Duration pause = PAUSE; ; pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE))) {
            try {
                new Backfill(spaces).run(dueBefore);
                LOG.log(System.Logger.Level.INFO, "The policies have been applied to all rows.");
                return;
            } catch (RuntimeException e) {
                if (closed.getCount() > 0) {
                    LOG.log(
                            System.Logger.Level.WARNING,
                            "The backfill stopped, and is tried again in " + pause.toSeconds() + " seconds. "
                                    + (e instanceof TenureException
                                            ? e.getMessage()
                                            : e.getClass().getName()));
                }
            }
            try {
                if (closed.await(pause.toMillis(), TimeUnit.MILLISECONDS)) {
                    return;
                }
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                return;
            }
        }
    }

    /** It is not interrupted, since that closes the file of an embedded database. */
    private void close() {
        closed.countDown();
        try {
            thread.join(PAUSE.toMillis());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
