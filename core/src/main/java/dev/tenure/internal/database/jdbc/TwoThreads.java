package dev.tenure.internal.database.jdbc;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/**
 * Shares pieces of work between this thread and a second one, so that the JVM works while the database does.
 */
public final class TwoThreads {
    private TwoThreads() {}

    /** For pieces that all use one connection, on which {@link Sql} then runs one statement at a time. */
    public static void run(Sql sql, Supplier<Optional<Runnable>> source) {
        sql.flush();
        sql.share(true);
        try {
            run(source);
        } finally {
            sql.share(false);
        }
    }

    /** Runs pieces until the source has none left or one fails. The source is asked by one thread at a time. */
    public static void run(Supplier<Optional<Runnable>> source) {
        AtomicReference<Throwable> failure = new AtomicReference<>();
        Supplier<Optional<Runnable>> next = () -> {
            synchronized (failure) {
                return failure.get() == null ? source.get() : Optional.empty();
            }
        };
        Runnable worker = () -> {
            try {
                for (Optional<Runnable> piece = next.get(); piece.isPresent(); piece = next.get()) {
                    piece.get().run();
                }
            } catch (RuntimeException | Error e) {
                // Once one statement has failed, the other thread only hears that the transaction is aborted, and it
                // may be the quicker.
                failure.accumulateAndGet(
                        e,
                        (first, second) ->
                                first == null || (first instanceof DatabaseException aborted && aborted.endsAllWork())
                                        ? second
                                        : first);
            }
        };
        CompletableFuture<Void> second =
                CompletableFuture.runAsync(worker, task -> new Thread(task, "tenure-second").start());
        worker.run();
        // Nothing may still use the connection when it is rolled back.
        second.join();
        if (failure.get() instanceof RuntimeException e) {
            throw e;
        }
        if (failure.get() instanceof Error e) {
            throw e;
        }
    }
}
