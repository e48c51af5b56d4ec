package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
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
}
