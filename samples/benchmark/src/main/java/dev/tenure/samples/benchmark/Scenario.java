package dev.tenure.samples.benchmark;

import jakarta.annotation.Nullable;
import java.time.Duration;
import java.util.List;

/**
 * The conditions of one comparison.
 *
 * @param delay added to each round trip; null for no relay at all
 * @param size how many single transactions make one round
 */
record Scenario(
        String name,
        String title,
        @Nullable Duration delay,
        int clients,
        boolean keysOnPostgres,
        boolean guarded,
        int rounds,
        int size) {
    static final List<Scenario> ALL = List.of(
            new Scenario("default", "Default settings", null, 1, false, false, 11, 200),
            new Scenario("delay", "1 ms of network delay", Duration.ofMillis(1), 1, false, false, 5, 50),
            new Scenario("clients", "Eight clients", null, 8, false, false, 5, 400),
            new Scenario("postgres-keys", "Key store on PostgreSQL", null, 1, true, false, 5, 200),
            new Scenario("guard", "Guard triggers on", null, 1, false, true, 5, 200));

    /** Thrown away. It lets the JIT compile every variant's code before anything counts. */
    static final Scenario WARM_UP = new Scenario("", "", null, 1, false, false, 2, 3000);
}
