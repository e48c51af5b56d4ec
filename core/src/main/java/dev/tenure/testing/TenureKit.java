package dev.tenure.testing;

import dev.tenure.Diagnosis;
import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.hibernate.TestKitAccess;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.rehearsal.RehearsalCopies;
import jakarta.persistence.EntityManagerFactory;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.stream.Collectors;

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
        try (RehearsalCopies copies = new RehearsalCopies(access())) {
            return new Rehearsal(this, copies.backUp());
        }
    }

    /**
     * Fails if {@link Tenure#doctor} finds personal data that no policy covers, a link that no erasure follows, or a copy of covered values.
     * It sees the test's own rows. Backups and sweeps are not its concern.
     *
     * @param except the tables, columns or attributes that are meant to be so, such as {@code Shop.phone}
     */
    public void assertNothingUncovered(String... except) {
        String found = Tenure.of(factory).doctor(Duration.ofMinutes(1), except).findings().stream()
                .filter(finding -> finding.kind() != Diagnosis.Kind.OPERATION)
                .map(finding -> "\n  " + finding.problem() + " " + finding.fix())
                .collect(Collectors.joining());
        if (!found.isEmpty()) {
            throw new AssertionError("Cover these, or name them as exceptions:" + found);
        }
    }

    Instant startOf(LocalDate date) {
        return date.atStartOfDay(ZoneId.of(
                        installation().catalog().definition().declarations().zone()))
                .toInstant();
    }

    TestKitAccess access() {
        return TestKitAccess.of(factory);
    }

    private Installation installation() {
        Installation installation = access().engine().installation();
        if (!installation.keys().source().inMemory()) {
            throw new TenureException("The test kit works only with keys in memory, and these are in "
                    + installation.keys() + ", where a sweep at a pretended date would destroy them for good. Set "
                    + TenureSettings.KEYS_LOCATION + "=memory for this test, and run it on a database in memory.");
        }
        return installation;
    }
}
