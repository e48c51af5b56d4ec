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
        Model model,
        @Nullable Duration delay,
        int clients,
        boolean keysOnPostgres,
        boolean guarded,
        int rounds,
        int size) {
    static final List<Scenario> ALL = List.of(
            new Scenario("default", "Default settings", new Orders(), null, 1, false, false, 11, 200),
            new Scenario(
                    "whole-rows",
                    "Whole rows of 500 bytes, with children",
                    new Tickets(),
                    null,
                    1,
                    false,
                    false,
                    11,
                    200),
            new Scenario("delay", "1 ms of network delay", new Orders(), Duration.ofMillis(1), 1, false, false, 5, 50),
            new Scenario("clients", "Eight clients", new Orders(), null, 8, false, false, 5, 400),
            new Scenario("postgres-keys", "Key store on PostgreSQL", new Orders(), null, 1, true, false, 5, 200),
            new Scenario("guard", "Guard triggers on", new Orders(), null, 1, false, true, 5, 200));

    /** Thrown away. It lets the JIT compile every variant's code before anything counts. */
    static Scenario warmUp(Model model) {
        return new Scenario("", "", model, null, 1, false, false, 2, 3000);
    }
}
