package dev.tenure.internal.write.settle;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Retries a sweep, repair or backfill that met a row which the application has locked. Such work never waits for a lock. It tries
 * again with fewer rows, for a limited time.
 */
public final class LockRetry {

    private static final Duration BUDGET = Duration.ofSeconds(12);
    private static final Duration LONGEST_PAUSE = Duration.ofMillis(100);
    private static final int FREE_TRIES = 6;

    private final Random random = new Random();
    private long waitedNanos;

    public <T> T retry(Supplier<T> work) {
        for (int tries = 1; ; tries++) {
            try {
                return work.get();
            } catch (TenureException e) {
                if (!passes(e) || (tries > FREE_TRIES && waitedNanos > BUDGET.toNanos())) {
                    throw e;
                }
                long pause = 1 + random.nextLong(Math.min(LONGEST_PAUSE.toNanos(), 1_000_000L << Math.min(tries, 10)));
                waitedNanos += tries > FREE_TRIES ? pause : 0;
                LockSupport.parkNanos(pause);
            }
        }
    }

    /** Works on items, and throws if that fails for one of them alone. */
    public <T> void each(List<T> items, Consumer<List<T>> work) {
        each(items, work, (item, failure) -> {
            throw failure;
        });
    }

    /** Works on items. Where that fails, it halves them until only those at fault are left, and hands each of those over. */
    public <T> void each(List<T> items, Consumer<List<T>> work, BiConsumer<T, TenureException> failed) {
        try {
            if (items.size() == 1) {
                retry(() -> {
                    work.accept(items);
                    return true;
                });
            } else if (!items.isEmpty()) {
                work.accept(items);
            }
        } catch (TenureException e) {
            if (e instanceof KeyStoreUnreachableException
                    || (e instanceof DatabaseException failure && failure.endsAllWork())) {
                throw e;
            }
            if (items.size() == 1) {
                failed.accept(items.get(0), e);
            } else {
                each(items.subList(0, items.size() / 2), work, failed);
                each(items.subList(items.size() / 2, items.size()), work, failed);
            }
        }
    }

    private static boolean passes(TenureException e) {
        return e instanceof StaleCatalogException || (e instanceof DatabaseException failure && failure.contended());
    }
}
