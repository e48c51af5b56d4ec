package dev.tenure.internal.escrow;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The clock's time while it keeps step with the time that really passes. When it jumps, the count goes on without it. */
final class JumpProofTime implements Supplier<Instant> {
    private static final Duration MOST_STEP = Duration.ofHours(1);

    private final Clock clock;
    private final Supplier<Duration> uptime;
    private final Consumer<String> log;
    private Instant origin;
    private boolean astray;

    /** @param uptime the time since any fixed moment, which setting the clock does not change */
    JumpProofTime(Clock clock, Supplier<Duration> uptime, Consumer<String> log) {
        this.clock = clock;
        this.uptime = uptime;
        this.log = log;
        origin = clock.instant().minus(uptime.get());
    }

    @Override
    public synchronized Instant get() {
        Duration passed = uptime.get();
        Instant told = clock.instant();
        Instant counted = origin.plus(passed);
        boolean jumped = Duration.between(counted, told).abs().compareTo(MOST_STEP) > 0;
        if (jumped != astray) {
            astray = jumped;
            log.accept(
                    jumped
                            ? "The clock jumped to " + told + ", but by the time that has passed it is " + counted
                                    + ". Keys follow the latter. If the clock is right, restart the server."
                            : "The clock is in step again.");
        }
        if (jumped) {
            return counted;
        }
        origin = told.minus(passed);
        return told;
    }
}
