package dev.tenure.internal.restore;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.LongFunction;

/**
 * Reads and opens the next page on a second thread while this one writes the last, so that the JVM works while the database does.
 * Both use one connection, on which {@code Sql} runs one statement at a time.
 */
final class ReadAhead {
    /** What was made of some rows, and the id of the last. */
    record Page(long lastId, Runnable write) {}

    private ReadAhead() {}

    /** The reader gives the page after an id. It must not depend on what the page before writes. */
    static void all(LongFunction<Optional<Page>> reader) {
        ExecutorService thread = Executors.newSingleThreadExecutor();
        try {
            for (Optional<Page> page = reader.apply(0); page.isPresent(); ) {
                long after = page.get().lastId;
                CompletableFuture<Optional<Page>> next =
                        CompletableFuture.supplyAsync(() -> reader.apply(after), thread);
                try {
                    page.get().write.run();
                } catch (RuntimeException | Error e) {
                    // Nothing may still use the connection when it is rolled back.
                    Throwable failed = next.handle((read, failure) -> Optional.ofNullable(failure))
                            .join()
                            .orElse(null);
                    if (failed != null) {
                        e.addSuppressed(failed);
                    }
                    throw e;
                }
                page = next.join();
            }
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        } finally {
            thread.shutdown();
        }
    }
}
