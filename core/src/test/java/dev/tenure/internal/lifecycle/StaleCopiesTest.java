package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.OptimisticLockException;
import jakarta.persistence.SecondaryTable;
import jakarta.persistence.Version;
import java.util.ArrayList;
import java.util.List;

/** A purge in any table of an entity raises its version, so that a copy from before cannot write the values back. */
class StaleCopiesTest {
    @MappedSuperclass
    abstract static class Versioned {
        @Id
        long id;

        @Version
        short version;

        String plan = "basic";
    }

    @Entity(name = "Person")
    @Inheritance(strategy = InheritanceType.JOINED)
    static class Person extends Versioned {}

    @Entity(name = "Patient")
    @PurgePolicy(name = "diagnoses", attributes = "diagnosis")
    static class Patient extends Person {
        String diagnosis = "secret";
    }

    @Entity(name = "Caller")
    @PurgePolicy(name = "phones", attributes = "phones")
    static class Caller extends Versioned {
        @ElementCollection(fetch = FetchType.EAGER)
        List<String> phones = new ArrayList<>(List.of("secret", "secret too"));
    }

    @Entity(name = "Split")
    @SecondaryTable(name = "Split_more")
    @PurgePolicy(name = "addresses", attributes = "address")
    static class Split extends Versioned {
        @jakarta.persistence.Column(table = "Split_more")
        String address = "secret";
    }

    @OnBoth
    void copyFromBeforeThePurgeIsRefusedAndTheVersionWrapsAround(App app) {
        app.start(Person.class, Patient.class, Caller.class, Split.class)
                .persist(new Patient(), new Caller(), new Split());
        app.tx(session ->
                session.createMutationQuery("update Split set version = 32767").executeUpdate());

        for (Class<? extends Versioned> type : List.of(Patient.class, Caller.class, Split.class)) {
            Versioned stale = app.factory().fromTransaction(session -> session.find(type, 0L));
            app.tenure().erase(type, 0L, "request");
            stale.plan = "gold";

            assertThatThrownBy(() -> app.tx(session -> session.merge(stale)))
                    .isInstanceOf(OptimisticLockException.class);
        }

        assertThat(
                        app.db.rows(
                                "select version from Person union all select version from Caller union all select version from Split"))
                .containsExactly("1", "1", "-32768");
        assertThat(app.db.contents().toString()).doesNotContain("secret");
        app.assertRestoresWhole();
    }

    @Entity(name = "Primitive")
    @PurgePolicy(name = "primitives")
    static class Primitive {
        @Id
        Long id = 1L;

        @Version
        int version;
    }

    @Entity(name = "Bare")
    @PurgePolicy(name = "bare")
    static class Bare {
        @Id
        Long id = 1L;
    }

    @Entity(name = "Preset")
    @PurgePolicy(name = "presets")
    static class Preset {
        @Id
        Long id = 1L;

        @Version
        Integer version = 0;
    }

    @Entity(name = "Wrapped")
    @PurgePolicy(name = "wrapped")
    static class Wrapped {
        @Id
        Long id = 1L;

        @Version
        Integer version;
    }

    @Entity(name = "Numbered")
    @PurgePolicy(name = "numbered")
    static class Numbered {
        @Id
        @GeneratedValue
        Long id;

        @Version
        int version;
    }

    @Entity(name = "Counted")
    @PurgePolicy(name = "counted")
    static class Counted {
        @Id
        @GeneratedValue
        long id;
    }

    @OnBoth
    void startupNamesExactlyTheEntitiesWhosePurgedRowAMergeInsertsAgain(App app) {
        List<Object> copies =
                List.of(new Primitive(), new Bare(), new Preset(), new Wrapped(), new Numbered(), new Counted());
        String warnings;
        try (CapturedLog log = new CapturedLog()) {
            app.start(copies.stream().map(Object::getClass).toArray(Class<?>[]::new))
                    .persist(copies.toArray());
            warnings = log.text();
        }
        assertThat(warnings).contains("Primitive has an assigned id").doesNotContain("Wrapped has", "Numbered has");
        for (Object copy : copies) {
            String name = copy.getClass().getSimpleName();
            app.tenure().erase(copy.getClass(), 1L, "request");
            catchThrowable(() -> app.tx(session -> session.merge(copy)));
            assertThat(warnings.contains(name + " has an assigned id")).as(name).isEqualTo(app.db.count(name) == 1);
        }
    }

    @Entity(name = "Listed")
    @PurgePolicy(name = "listed", attributes = "phones")
    static class Listed {
        @Id
        long id;

        @ElementCollection
        List<String> phones;
    }

    @Entity(name = "Kept")
    @PurgePolicy(name = "kept")
    @RetainPolicy(name = "fees", attributes = "fee")
    static class Kept {
        @Id
        @GeneratedValue
        Long id;

        String fee;
        String email;
    }

    @OnBoth
    void startupNamesUnversionedEntitiesWhoseRowOutlivesSomeValues(App app) {
        try (CapturedLog log = new CapturedLog()) {
            app.start(Listed.class, Kept.class);
            assertThat(log.text()).contains("Listed has no @Version", "Kept has no @Version");
        }
    }
}
