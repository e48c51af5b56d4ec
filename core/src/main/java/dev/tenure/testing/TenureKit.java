package dev.tenure.testing;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.hibernate.Stage;
import dev.tenure.internal.rehearsal.Workshop;
import jakarta.persistence.EntityManagerFactory;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;

/**
 * Lets a test move Tenure's clock and rehearse a restore. Take it as a parameter under {@link TenureTest}, or autowire it in a
 * Spring test. It works only with keys in memory, so it can never destroy real ones.
 */
public final class TenureKit {

    private final EntityManagerFactory factory;

    private TenureKit(EntityManagerFactory factory) {
        this.factory = factory;
    }

    /** The kit of a factory that the test builds itself, on an in-memory H2 and with a {@link MovableClock} as {@code tenure.clock}. */
    public static TenureKit of(EntityManagerFactory factory) {
        return new TenureKit(factory);
    }

    /** The clock that Tenure goes by. */
    public MovableClock clock() {
        if (installation().settings().clock() instanceof MovableClock clock) {
            return clock;
        }
        throw new TenureException(
                "Tenure's clock cannot be moved. Give the factory a MovableClock as " + TenureSettings.CLOCK + ".");
    }

    /** Moves the clock to the start of a day in {@code tenure.zone}. Nothing is purged until the test sweeps. */
    public void jumpTo(LocalDate date) {
        clock().set(startOf(date));
    }

    /** Takes a real backup of what the test sees now, the uncommitted rows of its transaction too. */
    public Rehearsal backUp() {
        installation();
        try (Workshop workshop = new Workshop(stage())) {
            return new Rehearsal(this, workshop.backUp());
        }
    }

    Instant startOf(LocalDate date) {
        return date.atStartOfDay(ZoneId.of(
                        installation().catalog().definition().declarations().zone()))
                .toInstant();
    }

    Stage stage() {
        return Stage.of(factory);
    }

    private Installation installation() {
        Installation installation = stage().engine().installation();
        if (!installation.keys().source().inMemory()) {
            throw new TenureException("The test kit works only with keys in memory, and these are in "
                    + installation.keys() + ", where a sweep at a pretended date would destroy them for good. Set "
                    + TenureSettings.KEYS_LOCATION + "=memory for this test, and run it on a database in memory.");
        }
        return installation;
    }
}
