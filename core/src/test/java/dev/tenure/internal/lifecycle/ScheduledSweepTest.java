package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** When a scheduled sweep waits for a person. The clock starts on 1 January 2025. */
class ScheduledSweepTest {
    @Entity(name = "Visit")
    @PurgePolicy(name = "visits", from = "madeOn", after = "P1Y", keys = KeyScope.DAY)
    static class Visit {
        @Id
        long id;

        LocalDate madeOn;
    }

    /** Adds rows that fall due on a date. */
    private static void add(App app, int count, String dueOn) {
        long first = Long.parseLong(
                app.db.rows("select coalesce(max(id), 0) + 1 from Visit").get(0));
        app.persist(LongStream.range(first, first + count)
                .mapToObj(id -> {
                    Visit visit = new Visit();
                    visit.id = id;
                    visit.madeOn = LocalDate.parse(dueOn).minusYears(1);
                    return visit;
                })
                .toArray());
    }

    private static SweepReport scheduledOn(App app, String date) {
        app.clock.set(date);
        return app.tenure().scheduledSweep();
    }

    private static void assertWaits(App app, String date, String... words) {
        long rows = app.db.count("Visit");
        SweepReport report = scheduledOn(app, date);
        assertThat(report.notes())
                .singleElement()
                .asString()
                .contains("Scheduled sweeps wait")
                .contains(words);
        assertThat(report.keysDestroyed()).isZero();
        assertThat(app.db.count("Visit")).isEqualTo(rows);
        assertThat(app.engine(app.db, Status::of).sweepsWait()).contains(words);
    }

    @OnBothAsOwner
    void jumpOfTheClockPurgesNothingHoweverOftenTheSweepIsTried(App app) {
        add(app.start(Visit.class), 3, "2025-06-01");
        Path backup = app.backup();
        scheduledOn(app, "2025-01-02");

        assertWaits(app, "2026-01-03", "clock may have jumped", "2025-01-02", "tenure.sweep.max-gap");
        app.start(Visit.class);
        assertWaits(app, "2026-01-04", "clock may have jumped");
        assertWaits(app, "2025-01-05", "it said 2026-01-03");
        assertThat(app.restore(backup).count("Visit")).isEqualTo(3);

        assertThat(app.tenure().sweep().purged()).isEmpty();
        assertThat(scheduledOn(app, "2025-01-06").notes()).isEmpty();
        assertThat(app.engine(app.db, Status::of).sweepsWait()).isEmpty();
    }

    @OnBothAsOwner
    void jumpBeforeAnySweepIsSeenAndAnErasureDoesNotVouchForTheClock(App app) {
        add(app.start(Visit.class), 3, "2025-06-01");
        app.clock.set("2026-01-01");
        assertThat(app.engine(app.db, Status::of).sweepsWait()).contains("no sweep has run");
        app.start(Visit.class).tenure().erase(Visit.class, 1L, "asked");

        assertWaits(app, "2026-01-01", "no sweep has run", "2025-01-01");
        app.sweepOn("2026-01-01");
        assertThat(app.db.count("Visit")).isZero();
    }

    @OnBothAsOwner
    void nightlyAndWeeklySweepsOfASmallDatabaseNeverWait(App app) {
        app.start(Visit.class);
        add(app, 1, "2025-01-02");
        add(app, 200, "2025-01-03");
        add(app, 2, "2025-01-09");

        assertThat(Stream.of("2025-01-02T03:00:00Z", "2025-01-03T03:00:00Z", "2025-01-10T04:00:00Z")
                        .map(date -> scheduledOn(app, date).purged().get(0).rows()))
                .containsExactly(1L, 200L, 2L);
    }

    @Test
    void sizeIsUnusualAboveTenTimesThatOfRecentSweepsButOneBacklogIsNoMeasure() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            add(app.start(Visit.class), 1001, "2025-01-02");
            assertWaits(app, "2025-01-02", "far more is due", "1001 rows", "limit is 1000");
            assertWaits(app, "2025-01-03", "far more is due");
            app.tenure().sweep();

            add(app, 120, "2025-01-04");
            assertThat(scheduledOn(app, "2025-01-04").purged()).hasSize(1);
            add(app, 1201, "2025-01-05");
            assertWaits(app, "2025-01-05", "limit is 1200");
            app.tenure().sweep();

            add(app, 1300, "2025-01-06");
            assertThat(scheduledOn(app, "2025-01-06").purged())
                    .extracting(Purged::rows)
                    .containsExactly(1300L);
        }
    }

    @OnBothAsOwner
    void limitsAreSettingsAndHeldRowsDoNotCount(App app) {
        add(
                app.set(TenureSettings.SWEEP_MAX_GAP, "P2M")
                        .set(TenureSettings.SWEEP_MAX_ROWS, 2)
                        .start(Visit.class),
                3,
                "2025-02-01");
        add(app, 3, "2025-03-01");
        app.tenure().holds().place("case", Visit.class, 1L, "litigation");

        assertThat(scheduledOn(app, "2025-02-28").purged())
                .extracting(Purged::rows)
                .containsExactly(2L);
        assertWaits(app, "2025-03-01", "3 rows", "limit is 2");
        app.tenure().sweep();

        add(
                app.set(TenureSettings.SWEEP_MAX_GAP, "unlimited")
                        .set(TenureSettings.SWEEP_MAX_ROWS, "unlimited")
                        .start(Visit.class),
                3,
                "2026-01-01");
        assertThat(scheduledOn(app, "2040-01-01").purged())
                .extracting(Purged::rows)
                .containsExactly(3L);
    }

    @Test
    void limitsThatMakeNoSenseStopTheStart() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.set(TenureSettings.SWEEP_MAX_GAP, "P0D")
                    .set(TenureSettings.SWEEP_MAX_ROWS, "-1")
                    .set(TenureSettings.PHYSICAL_BACKUPS_KEPT, "35");
            assertThatThrownBy(() -> app.start(Visit.class))
                    .hasMessageContainingAll(
                            TenureSettings.SWEEP_MAX_GAP,
                            TenureSettings.SWEEP_MAX_ROWS,
                            TenureSettings.PHYSICAL_BACKUPS_KEPT,
                            "such as P35D");
        }
    }

    @OnBothAsOwner
    void neitherASweepOfACopyNorATakeOverVouchesForThePrimarysClock(App app) {
        add(app.start(Visit.class), 3, "2025-06-01");
        TestDatabase copy = app.restore(app.backup());
        app.clock.set("2026-01-01");
        app.engine(copy, engine -> engine.sweep(false));
        app.restoreInto(app.db, new Restore.Request(null, null, true, false));

        assertWaits(app, "2026-01-01", "clock may have jumped");
    }
}
