package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FallbackAnchorTest {
    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "visits.madeOn", orFrom = "createdOn", after = "P2Y", attributes = "name")
    static class Owner {
        @Id
        long id;

        String name = "name";
        Instant createdOn = TestClock.at("2025-01-01");

        @OneToMany(mappedBy = "owner")
        List<Visit> visits = new ArrayList<>();
    }

    @Entity(name = "Visit")
    static class Visit {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2026-01-01");

        @ManyToOne
        Owner owner;
    }

    @OnBoth
    void secondAnchorCountsWhileTheFirstIsNull(App app) {
        app.start(Owner.class, Visit.class);
        for (int id = 1; id <= 3; id++) {
            Visit visit = new Visit();
            visit.owner = new Owner();
            visit.owner.id = visit.id = id;
            app.persist(visit.owner);
            if (id > 1) {
                app.persist(visit);
            }
        }
        Path backup = app.backup();
        app.remove(Visit.class, 3L);

        assertThat(app.sweepOn("2026-12-31").purged()).isEmpty();
        app.sweepOn("2027-01-01");
        assertThat(app.restore(backup).rows("select id from Owner where name is not null"))
                .containsExactly("2");
        app.sweepOn("2028-01-01");
        assertThat(app.db.count("Owner where name is not null")).isZero();
        app.assertClean();
    }

    @OnBoth
    void coalesceSaysTheSameInSqlAndFollowsARename(App app) {
        app.db.execute(
                "create table team (id int primary key, closed_on date)",
                "create table player (id int primary key, name varchar(9), joined_on date, team_id int references team)",
                "insert into team values (1, date '2026-01-01'), (2, null)",
                "insert into player values (1, 'a', date '2025-01-01', 1), (2, 'b', date '2025-01-01', 2), (3, 'c', date '2025-01-01', null), (4, 'd', null, 2)");
        Tenure tenure = app.adopt().tenure();
        String create =
                "create purge players as select p.name from player p left join team t on t.id = p.team_id where coalesce(t.closed_on, %s) < now() - interval '1 year'";
        assertThatThrownBy(() -> tenure.sql(create.formatted("p.name"))).hasMessageContaining("is no date");
        assertThatThrownBy(() -> tenure.sql(create.formatted("now()"))).hasMessageContaining("COALESCE of two columns");
        assertThat(tenure.sql(create.formatted("p.joined_on")).get(0).messages().get(0))
                .contains("or, while there is none");
        tenure.migrate("rename", "alter table player rename column joined_on to signed_on");

        app.sweepOn("2026-01-01");
        assertThat(app.db.rows("select name from player order by id")).containsExactly("a", "null", "null", "d");
        app.db.execute("update team set closed_on = null");
        app.engine(app.db, engine -> engine.verify(true));
        app.sweepOn("2026-01-02");
        assertThat(app.db.rows("select name from player where name is not null"))
                .containsExactly("d");
    }

    @Entity(name = "Guest")
    @PurgePolicy(name = "guests", from = "seenOn", after = "P5Y", attributes = "name")
    @PurgePolicy(name = "sightings", from = "seenOn", after = "P1Y", attributes = "seenOn")
    static class Guest {
        @Id
        long id;

        String name = "name";
        LocalDate seenOn = LocalDate.parse("2024-06-01");
        LocalDate createdOn = LocalDate.parse("2010-01-01");
    }

    @Entity(name = "Guest")
    @PurgePolicy(name = "guests", from = "seenOn", orFrom = "createdOn", after = "P5Y", attributes = "name")
    @PurgePolicy(name = "sightings", from = "seenOn", after = "P1Y", attributes = "seenOn")
    static class LaterGuest {
        @Id
        long id;

        String name = "name";
        LocalDate seenOn;
        LocalDate createdOn;
    }

    @Test
    void fallbackDoesNotReplaceAnAnchorThatAPurgeRemoved() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.start(Guest.class).persist(new Guest());
            app.sweepOn("2025-07-01");
            Tenure tenure = app.start(LaterGuest.class).tenure();
            for (String day : List.of("2010-01-02", "2025-01-01")) {
                assertThat(tenure.explain(LaterGuest.class, 0L)
                                .attribute("name")
                                .goesAt())
                        .isEqualTo(TestClock.at("2029-06-01"));
                app.change(LaterGuest.class, 0L, guest -> guest.createdOn = LocalDate.parse(day));
            }
            assertThat(tenure.explain(LaterGuest.class, 0L).attribute("name").goesAt())
                    .isEqualTo(TestClock.at("2029-06-01"));
            app.assertRestoresWhole();
            app.change(LaterGuest.class, 0L, guest -> guest.seenOn = LocalDate.parse("2025-01-01"));
            assertThat(tenure.explain(LaterGuest.class, 0L).attribute("name").goesAt())
                    .isEqualTo(TestClock.at("2030-01-01"));
            app.assertClean();
        }
    }

    @Entity(name = "Patient")
    @PurgePolicy(name = "patients", from = "stays.madeOn", orFrom = "createdOn", after = "P5Y", attributes = "name")
    static class Patient {
        @Id
        long id;

        String name = "name";
        LocalDate createdOn = LocalDate.parse("2010-01-01");

        @OneToMany(mappedBy = "patient")
        List<Stay> stays = new ArrayList<>();
    }

    @Entity(name = "Stay")
    @PurgePolicy(name = "stays", from = "madeOn", after = "P1Y")
    static class Stay {
        @Id
        long id;

        LocalDate madeOn;

        @ManyToOne
        Patient patient;
    }

    @OnBoth
    void dateThatAPurgeTookOutOfACollectionGoesOnCounting(App app) {
        Tenure tenure = app.start(Patient.class, Stay.class).tenure();
        for (long id = 1; id <= 4; id++) {
            Patient patient = new Patient();
            patient.id = id;
            app.persist(patient);
            stay(app, id, id, "2024-06-01");
        }
        stay(app, 14, 4, "2025-08-01");
        app.sweepOn("2025-07-01");
        stay(app, 11, 1, "2025-07-10");
        stay(app, 12, 2, "2012-01-01");
        stay(app, 13, 3, "2025-07-10");
        assertThat(tenure.explain(Patient.class, 1L).attribute("name").goesAt()).isEqualTo(TestClock.at("2030-07-10"));
        app.assertClean();
        tenure.sql("create retain other as select id from Patient");
        app.remove(Stay.class, 11L);
        app.change(Stay.class, 13L, stay -> stay.patient = null);
        app.remove(Stay.class, 14L);

        for (long id = 1; id <= 4; id++) {
            assertThat(tenure.explain(Patient.class, id).attribute("name").goesAt())
                    .as("patient " + id)
                    .isEqualTo(TestClock.at("2029-06-01"));
        }
        app.assertClean();
        app.sweepOn("2029-06-01");
        assertThat(app.db.count("Patient where name is not null")).isZero();
        app.assertClean();
    }

    private static void stay(App app, long id, long patient, String day) {
        app.tx(session -> {
            Stay stay = new Stay();
            stay.id = id;
            stay.madeOn = LocalDate.parse(day);
            stay.patient = session.find(Patient.class, patient);
            session.persist(stay);
        });
    }

    @OnBoth
    void newPolicyCountsFromItsAdoptionWhereTheFirstAnchorWasPurged(App app) {
        app.db.execute(
                "create table guest (id int primary key, name varchar(9), seen date, made date)",
                "insert into guest values (1, 'a', date '2024-06-01', date '2010-01-01'), (2, 'b', null, date '2010-01-01')");
        Tenure tenure = app.adopt().tenure();
        tenure.sql("create purge s as select seen from guest where seen < now() - interval '1 year'");
        app.sweepOn("2025-07-01");
        tenure.sql("create purge n as select name from guest where coalesce(seen, made) < now() - interval '5 years'");
        app.assertClean();

        app.sweepOn("2030-06-30");
        assertThat(app.db.rows("select name from guest order by id")).containsExactly("a", "null");
        app.sweepOn("2030-07-02");
        assertThat(app.db.count("guest where name is not null")).isZero();
    }
}
