package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.hibernate.Session;
import org.hibernate.SessionFactory;

/** Anchors that lead through a collection, in a database whose locator no longer knows what a purge took out of it. */
class RestoredAnchorTest {
    private static final Class<?>[] ENTITIES = {Patient.class, Stay.class};
    private static final String PURGE_STAYS =
            "create purge stays as select * from Stay where madeOn < now() - interval '1 year'";

    @Entity(name = "Patient")
    @PurgePolicy(name = "names", from = "stays.madeOn", orFrom = "createdOn", after = "P5Y", attributes = "name")
    @PurgePolicy(name = "phones", from = "stays.madeOn", after = "P5Y", attributes = "phone")
    @PurgePolicy(name = "mails", from = "leftOn", orFrom = "stays.madeOn", after = "P5Y", attributes = "mail")
    @RetainPolicy(name = "kept", from = "signedOn", period = "P1Y")
    static class Patient {
        @Id
        long id;

        String name = "name";
        String phone = "phone";
        String mail = "mail";
        LocalDate createdOn = LocalDate.parse("2010-01-01");
        LocalDate signedOn = LocalDate.parse("2025-01-01");
        LocalDate leftOn;

        @OneToMany(mappedBy = "patient")
        List<Stay> stays = new ArrayList<>();
    }

    @Entity(name = "Stay")
    static class Stay {
        @Id
        long id;

        LocalDate madeOn;

        @ManyToOne
        Patient patient;
    }

    @OnBoth
    void deletingALaterRowAfterARestoreDoesNotLoseThePurgedDate(App app) {
        Tenure tenure = start(app, "2024-06-01", "2025-06-01");
        tenure.sql(PURGE_STAYS);
        Path beforePurge = app.backup();
        app.sweepOn("2025-07-01");
        Path afterPurge = app.backup();

        for (Path backup : List.of(beforePurge, afterPurge)) {
            try (SessionFactory restored = app.factory(app.restore(backup), ENTITIES)) {
                book(restored, 3, "2012-01-01");
                cancel(restored, 2);
                assertDates(restored, "2030-06-01", "2030-06-01", "2030-06-01");
            }
        }
    }

    @OnBoth
    void sweepOfARestoredDatabaseWaitsForTheDateInTheBackup(App app) {
        start(app, "2024-06-01", "2025-06-01").sql(PURGE_STAYS);
        app.sweepOn("2025-07-01");
        TestDatabase copy = app.restore(new Restore.Request(app.backup(), null, false, true));

        try (SessionFactory restored = app.factory(copy, ENTITIES)) {
            cancel(restored, 2);
            app.clock.set("2030-05-31");
            Tenure.of(restored).sweep();
            assertThat(app.restore(app.backup(copy)).rows("select name from Patient"))
                    .containsExactly("name");
            app.clock.set("2030-06-01");
            Tenure.of(restored).sweep();
            assertThat(copy.rows("select name from Patient")).containsExactly("null");
        }
    }

    @OnBoth
    void restoredDateDoesNotStartAClockThatMayHaveStopped(App app) {
        start(app, "2025-05-01", "2025-06-01").sql(PURGE_STAYS);

        try (SessionFactory restored = app.factory(app.restore(app.backup()), ENTITIES)) {
            cancel(restored, 2);
            assertDates(restored, "2030-06-01", "2030-06-01", "2030-06-01");
            cancel(restored, 1);
            assertDates(restored, "2030-06-01", null, null);
            restored.inTransaction(
                    session -> session.find(Patient.class, 0L).createdOn = LocalDate.parse("2025-06-20"));
            assertDates(restored, "2030-06-20", null, null);
            book(restored, 3, "2012-01-01");
            assertDates(restored, "2030-06-01", "2030-06-01", "2030-06-01");
        }
    }

    @OnBoth
    void emptyingTheCollectionStopsTheClockOnlyWhereARestoreHasLostThePurgedDate(App app) {
        start(app, "2024-06-01").sql(PURGE_STAYS);
        app.sweepOn("2025-07-01");
        Path withNoStay = app.backup();
        book(app.factory(), 2, "2025-06-01");
        Path withLaterStay = app.backup();

        cancel(app.factory(), 2);
        assertDates(app.factory(), "2029-06-01", "2029-06-01", "2029-06-01");
        try (SessionFactory restored = app.factory(app.restore(withNoStay), ENTITIES)) {
            book(restored, 2, "2025-06-01");
            cancel(restored, 2);
            assertDates(restored, "2029-06-01", "2029-06-01", "2029-06-01");
        }
        try (SessionFactory restored = app.factory(app.restore(withLaterStay), ENTITIES)) {
            cancel(restored, 2);
            assertDates(restored, "2030-06-01", null, null);
        }
    }

    @OnBoth
    void restoredDateMovesEarlierWhereNothingCouldHaveBeenPurged(App app) {
        start(app, "2024-06-01", "2025-06-01");

        try (SessionFactory restored = app.factory(app.restore(app.backup()), ENTITIES)) {
            cancel(restored, 2);
            assertDates(restored, "2029-06-01", "2029-06-01", "2029-06-01");
        }
    }

    @OnBoth
    void purgedDateOutlastsThePolicyThatPurgedIt(App app) {
        Tenure tenure = start(app, "2024-06-01", "2025-06-01");
        tenure.sql(PURGE_STAYS);
        app.sweepOn("2025-07-01");
        tenure.sql("drop purge stays");

        try (SessionFactory restored = app.factory(app.restore(app.backup()), ENTITIES)) {
            cancel(restored, 2);
            assertDates(restored, "2030-06-01", null, null);
        }
    }

    @OnBoth
    void purgedDateCountsForASecondAnchorToo(App app) {
        start(app, "2024-06-01", "2025-06-01").sql(PURGE_STAYS);
        app.sweepOn("2025-07-01");
        book(app.factory(), 3, "2012-01-01");
        cancel(app.factory(), 2);
        assertDates(app.factory(), "2029-06-01", "2029-06-01", "2029-06-01");

        app.change(Patient.class, 0L, patient -> patient.leftOn = LocalDate.parse("2023-01-01"));
        assertDates(app.factory(), "2029-06-01", "2029-06-01", "2028-01-01");
        app.change(Patient.class, 0L, patient -> patient.leftOn = null);
        assertDates(app.factory(), "2029-06-01", "2029-06-01", "2029-06-01");
    }

    @OnBoth
    void reinstatedRowDoesNotFallBackBehindItsPurgedDate(App app) {
        Tenure tenure = start(app, "2024-06-01");
        tenure.sql(PURGE_STAYS);
        app.sweepOn("2025-07-01");
        app.remove(Patient.class, 0L);

        tenure.archive().reinstate(tenure.archive().history(Patient.class, 0L).get(0));

        assertDates(app.factory(), "2029-06-01", null, null);
    }

    @Entity(name = "Holder")
    @PurgePolicy(name = "tags", from = "calls.madeOn", orFrom = "createdOn", after = "P5Y", attributes = "tags")
    static class Holder {
        @Id
        long id;

        LocalDate createdOn = LocalDate.parse("2010-01-01");

        @ElementCollection
        List<String> tags = new ArrayList<>(List.of("a"));

        @OneToMany(mappedBy = "holder")
        List<Talk> calls = new ArrayList<>();
    }

    @Entity(name = "Talk")
    @PurgePolicy(name = "calls", from = "madeOn", after = "P1Y")
    static class Talk {
        @Id
        long id;

        LocalDate madeOn;

        @ManyToOne
        Holder holder;
    }

    @OnBoth
    void purgedDateCountsWhereOnlyIncludedRowsWaitForIt(App app) {
        startWithTags(app);
        app.sweepOn("2025-07-01");
        Path withLaterTalk = app.backup();
        app.remove(Talk.class, 2L);
        Path withNoTalk = app.backup();

        assertTagsGoOn(app, withLaterTalk, "2030-06-01", session -> session.remove(session.find(Talk.class, 2L)));
        assertTagsGoOn(
                app,
                withNoTalk,
                "2029-06-01",
                session -> session.persist(talk(3, "2012-01-01", session.find(Holder.class, 0L))));
        app.sweepOn("2029-05-31");
        assertThat(app.db.count("Holder_tags")).isOne();
    }

    @OnBoth
    void rootForgetsThePurgedDateWithTheLastRowThatWaitedForIt(App app) {
        startWithTags(app);
        app.sweepOn("2025-07-01");
        app.remove(Talk.class, 2L);
        assertThat(anchorsInLocator(app)).contains(TestClock.at("2024-06-01"));

        app.sweepOn("2029-06-01");

        assertThat(app.db.count("Holder_tags")).isZero();
        assertThat(anchorsInLocator(app)).containsOnly(TestClock.at("2010-01-01"));
        app.assertRestoresWhole();
    }

    private static void startWithTags(App app) {
        Holder holder = new Holder();
        app.start(Holder.class, Talk.class)
                .persist(holder, talk(1, "2024-06-01", holder), talk(2, "2025-06-01", holder));
    }

    private static Talk talk(long id, String day, Holder holder) {
        Talk talk = new Talk();
        talk.id = id;
        talk.madeOn = LocalDate.parse(day);
        talk.holder = holder;
        return talk;
    }

    private static void assertTagsGoOn(App app, Path backup, String day, Consumer<Session> write) {
        try (SessionFactory restored = app.factory(app.restore(backup), Holder.class, Talk.class)) {
            restored.inTransaction(write);
            assertThat(Tenure.of(restored)
                            .explain(Holder.class, 0L)
                            .attribute("tags")
                            .goesAt())
                    .isEqualTo(TestClock.at(day));
            assertThat(Tenure.of(restored).verify().differences()).isEmpty();
        }
    }

    private static List<Instant> anchorsInLocator(App app) {
        return app.engine(
                app.db,
                engine -> engine.installation()
                        .workspaces(app.transactions(app.db), () -> {})
                        .run(space -> space.locator().page(0, 100).stream()
                                .flatMap(row -> row.clocks().values().stream())
                                .map(RowClock::anchor)
                                .filter(Objects::nonNull)
                                .toList()));
    }

    /** Starts with one patient, whose stays are numbered from 1. */
    private static Tenure start(App app, String... stays) {
        app.start(ENTITIES).persist(new Patient());
        for (int i = 0; i < stays.length; i++) {
            book(app.factory(), i + 1, stays[i]);
        }
        return app.tenure();
    }

    private static void book(SessionFactory factory, long id, String day) {
        factory.inTransaction(session -> {
            Stay stay = new Stay();
            stay.id = id;
            stay.madeOn = LocalDate.parse(day);
            stay.patient = session.find(Patient.class, 0L);
            session.persist(stay);
        });
    }

    private static void cancel(SessionFactory factory, long id) {
        factory.inTransaction(session -> session.remove(session.find(Stay.class, id)));
    }

    /** A null day stands for a clock that has not started. */
    private static void assertDates(SessionFactory factory, String name, String phone, String mail) {
        Tenure tenure = Tenure.of(factory);
        assertThat(List.of("name", "phone", "mail"))
                .map(attribute ->
                        tenure.explain(Patient.class, 0L).attribute(attribute).goesAt())
                .containsExactly(at(name), at(phone), at(mail));
        assertThat(tenure.verify().differences()).isEmpty();
    }

    private static Instant at(String day) {
        return day == null ? null : TestClock.at(day);
    }
}
