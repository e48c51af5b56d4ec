package dev.tenure.testing;

import dev.tenure.internal.installation.SimulatedClock;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.TemporalAmount;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;

/** A clock for tests. It follows another clock until it is moved, and then stands still until it is moved again or reset. */
public final class MovableClock extends Clock implements SimulatedClock {

    private final Clock base;
    private final AtomicReference<Optional<Instant>> moved;

    /** Follows the system clock, in UTC. */
    public MovableClock() {
        this(Clock.systemUTC());
    }

    /** Follows this clock, in its zone. */
    public MovableClock(Clock base) {
        this(base, new AtomicReference<>(Optional.empty()));
    }

    private MovableClock(Clock base, AtomicReference<Optional<Instant>> moved) {
        this.base = base;
        this.moved = moved;
    }

    /** Moves it to an instant, later or earlier. */
    public void set(Instant instant) {
        moved.set(Optional.of(instant));
    }

    /** Moves it by a {@link java.time.Duration}, or by a {@link java.time.Period} in the calendar of its zone. */
    public void advance(TemporalAmount amount) {
        set(instant().atZone(getZone()).plus(amount).toInstant());
    }

    /** Lets it follow the other clock again. */
    public void reset() {
        moved.set(Optional.empty());
    }

    /** While it is, Tenure refuses to purge a database or key store that outlives the test. */
    @Override
    public boolean isMoved() {
        return Objects.requireNonNull(moved.get()).isPresent();
    }

    @Override
    public Instant instant() {
        return Objects.requireNonNull(moved.get()).orElseGet(base::instant);
    }

    @Override
    public ZoneId getZone() {
        return base.getZone();
    }

    /** The two move together. */
    @Override
    public Clock withZone(ZoneId zone) {
        return new MovableClock(base.withZone(zone), moved);
    }
}
