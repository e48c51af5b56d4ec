package dev.tenure.spring;

import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.util.function.Supplier;

/** A reading that is taken at most once in a while. A failure counts as a reading, so a database in trouble is not asked more often. */
final class CachedReading<T> {

    private final Supplier<T> source;
    private final Duration life;
    private @Nullable Supplier<T> last;
    private long takenAt;

    CachedReading(Duration life, Supplier<T> source) {
        this.life = life;
        this.source = source;
    }

    synchronized T get() {
        if (last == null || Duration.ofNanos(System.nanoTime() - takenAt).compareTo(life) >= 0) {
            try {
                T value = source.get();
                last = () -> value;
            } catch (TenureException e) {
                last = () -> {
                    throw e;
                };
            }
            takenAt = System.nanoTime();
        }
        return last.get();
    }
}
