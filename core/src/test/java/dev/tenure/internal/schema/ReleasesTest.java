package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.TenureSettings;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.policy.Policy;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Releases that follow each other on one database, forwards and backwards. */
@Tag(Suite.LONG)
class ReleasesTest {
    @Entity(name = "Client")
    @RetainPolicy(name = "accounts", attributes = "account")
    static class First {
        @Id
        long id;

        String account = "a";
        String email;
    }

    @Entity(name = "Client")
    @RetainPolicy(name = "accounts", attributes = "account")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "phone"})
    static class Second {
        @Id
        long id;

        String account = "a";
        String email;

        @PurgedValue("none")
        String phone;
    }

    @Entity(name = "Call")
    @Table(name = "calls")
    @PurgePolicy(name = "calls")
    static class Call {
        @Id
        long id;

        @ManyToOne(optional = false)
        @DataSubject
        Second client;
    }

    @Entity(name = "Client")
    static class Unpoliced {
        @Id
        long id;

        String account = "a";
        String email;
    }

    private static First client(long id) {
        First client = new First();
        client.id = id;
        client.email = "mail-" + id;
        return client;
    }

    @OnBoth
    void previousReleaseStartsWithTheNewerPoliciesInForce(App app) {
        app.requireDumps();
        app.set(TenureSettings.SCHEMA_LOCK, "additive")
                .set("hibernate.hbm2ddl.auto", "update")
                .start(First.class)
                .persist(client(1));
        app.clock.set("2025-07-01");
        app.tenure().backups().take(app.directory.resolve("clear"));
        app.persist(client(2));
        app.clock.set("2025-08-01");
        app.start(Second.class, Call.class).tx(session -> {
            Call call = new Call();
            call.client = session.find(Second.class, 1L);
            session.persist(call);
        });
        long versions = app.db.count("tenure_catalog");

        app.start(Unpoliced.class).assertClean();
        try (CapturedLog log = new CapturedLog()) {
            app.start(First.class).persist(client(3));
            assertThat(log.text()).contains("earlier release", "[calls, contact] stay in force");
        }
        assertThat(app.db.count("tenure_catalog")).isEqualTo(versions);
        Path backup = app.backup();
        assertThat(String.join(
                        "\n", app.tenure().erase(First.class, 1L, "request").notes()))
                .containsPattern(
                        "covered these values of Client, after 2025-01-01\\S+ and until 2025-08-01.*Delete those backups; Tenure recorded 1");
        assertThat(String.join(
                        "\n", app.tenure().erase(First.class, 2L, "request").notes()))
                .as("it came after the backup")
                .contains("after 2025-07-01", "recorded none")
                .doesNotContain("Delete");
        assertThat(String.join(
                        "\n", app.tenure().erase(First.class, 3L, "request").notes()))
                .as("it came after the policy")
                .doesNotContain("no purge policy covered");
        assertThat(app.db.count("calls")).isZero();
        assertThat(app.restore(backup).rows("select email, phone from Client"))
                .containsExactly("null|none", "null|none", "null|none");

        app.start(Second.class, Call.class).assertClean();
        assertThat(app.db.count("tenure_catalog")).isEqualTo(versions);
        try (CapturedLog log = new CapturedLog()) {
            app.start(First.class);
            app.set(
                    TenureSettings.ACCEPT_CHANGES,
                    log.text().replaceFirst("(?s).*To give that up, declare it: add (\\S+) to.*", "$1"));
        }
        assertThat(app.start(First.class).tenure().policies())
                .extracting(Policy::name)
                .containsExactly("accounts");
    }

    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "leftOn", after = "P1Y")
    static class Owner {
        @Id
        long id;

        LocalDate leftOn = LocalDate.parse("2024-06-01");

        @Column(nullable = false)
        String name = "someone";
    }

    @Entity(name = "Pet")
    @PurgePolicy(name = "pets")
    static class Pet {
        @Id
        long id;

        @ManyToOne(optional = false)
        @DataSubject
        Owner owner;
    }

    @Entity(name = "Bill")
    @RetainPolicy(name = "bills")
    static class Bill {
        @Id
        long id;

        @ManyToOne
        Owner owner;
    }

    @OnBoth
    void requiredDataSubjectWithAPolicyOfItsOwnGoesWithItsSubject(App app) {
        try (CapturedLog log = new CapturedLog()) {
            app.start(Owner.class, Pet.class, Bill.class);
            assertThat(log.text())
                    .contains(
                            "Owner.name is NOT NULL, so it will outlive an erasure for as long as \"bills\" keeps its row");
        }
        app.tx(session -> LongStream.of(1, 2).forEach(id -> {
            Pet pet = new Pet();
            pet.id = id;
            pet.owner = new Owner();
            pet.owner.id = id;
            List.of(pet.owner, pet).forEach(session::persist);
        }));
        Path backup = app.backup();
        assertThat(app.tenure().erase(Owner.class, 1L, "request").isComplete()).isTrue();
        assertThat(app.restore(backup).rows("select o.id, p.id from Owner o left join Pet p on p.owner_id = o.id"))
                .containsExactly("2|2");
        app.sweepOn("2025-06-01");
        assertThat(app.db.count("Owner") + app.db.count("Pet")).isZero();
    }

    @Entity(name = "Card")
    @PurgePolicy(
            name = "cards",
            exclude = {"kind", "code"})
    static class Narrow {
        @Id
        long id;

        String kind;
        String code = "code";
        String name;
    }

    @Entity(name = "Card")
    @PurgePolicy(name = "cards", exclude = "kind")
    static class Wide {
        @Id
        long id;

        String kind;
        String code;
        String name;
    }

    @Test
    void releaseThatExcludesLessIsTheLaterOne() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.start(Narrow.class).persist(new Narrow());
            app.start(Wide.class);
            app.start(Narrow.class).tenure().erase(Narrow.class, 0L, "request");
            assertThat(app.db.rows("select code from Card")).containsExactly("null");
        }
    }

    @OnBoth
    void oneMigrationMayAlterATableAndCreateItsRequiredChildren(App app) {
        app.start(Owner.class).persist(new Owner());
        app.tenure()
                .migrate(
                        "v2",
                        "alter table Owner add column nick varchar(20)",
                        "create table Pet (id bigint primary key, owner_id bigint not null references Owner (id))",
                        "create table Owner_tags (Owner_id bigint not null references Owner (id), tags varchar(255))");
        app.start(Tagged.class, TaggedPet.class).tx(session -> {
            TaggedPet pet = new TaggedPet();
            pet.owner = session.find(Tagged.class, 0L);
            pet.owner.tags.add("secret");
            session.persist(pet);
        });
        assertThat(app.tenure().erase(Tagged.class, 0L, "request").isComplete()).isTrue();
        assertThat(app.db.count("Owner") + app.db.count("Pet") + app.db.count("Owner_tags"))
                .isZero();
        app.assertClean();
    }

    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "leftOn", after = "P1Y")
    static class Tagged {
        @Id
        long id;

        LocalDate leftOn;

        @Column(nullable = false)
        String name;

        String nick;

        @ElementCollection
        List<String> tags;
    }

    @Entity(name = "Pet")
    @PurgePolicy(name = "pets")
    static class TaggedPet {
        @Id
        long id;

        @ManyToOne(optional = false)
        @DataSubject
        Tagged owner;
    }

    @Entity(name = "Owner")
    @PurgePolicy(name = "owners", from = "closedOn", after = "P1Y")
    static class Closing {
        @Id
        long id;

        LocalDate closedOn;

        @Column(nullable = false)
        String name;
    }

    @OnBoth
    void refusedMigrationSaysThatItTakesTwoReleasesAndWhetherTheSchemaHasChanged(App app) {
        app.start(Owner.class).persist(new Owner());
        String refusal = catchThrowable(() -> app.tenure()
                        .migrate(
                                "v2",
                                "alter table Owner add column closedOn date",
                                "alter table Owner drop column leftOn"))
                .getMessage();
        boolean changed = catchThrowable(() -> app.db.rows("select closedOn from Owner")) == null;
        assertThat(refusal).contains("takes two releases");
        assertThat(refusal.contains("The schema has already changed")).isEqualTo(changed);
        if (changed) {
            app.startAccepting(Closing.class);
        }
        app.assertClean();
    }

    @Entity(name = "Plain")
    static class Plain {
        @Id
        long id;
    }

    @OnBoth
    void changedFormOfARolledBackReleaseIsToldOfTheNewerOne(App app) {
        app.set("hibernate.hbm2ddl.auto", "update").start(Owner.class).start(Owner.class, Pet.class);
        assertThatThrownBy(() -> app.start(Owner.class, Plain.class))
                .hasMessageContainingAll("[pets] in force", "on the newer release");
    }

    @Entity(name = "Pet")
    static class Stray {
        @Id
        long id;

        @ManyToOne(optional = false)
        Owner owner;
    }

    @OnBoth
    void keyThatOnlyItsMappingRequiresIsNotCalledNotNull(App app) {
        app.db.execute("create table Owner (id bigint primary key, leftOn date, name varchar(255) not null)");
        app.db.execute("create table Pet (id bigint primary key, owner_id bigint references Owner (id))");
        assertThatThrownBy(() -> app.adopt(Owner.class, Stray.class))
                .hasMessageContaining("optional = false")
                .hasMessageNotContaining("Make it nullable");
    }

    @OnBoth
    void unmappedColumnThatWillOutliveAnErasureIsReported(App app) {
        app.start(Owner.class, Bill.class)
                .tenure()
                .migrate("v2", "alter table Owner add column legacy varchar(9) default 'x' not null");
        try (CapturedLog log = new CapturedLog()) {
            app.start(Owner.class, Bill.class);
            assertThat(log.text())
                    .containsIgnoringCase("unmapped column Owner.legacy is NOT NULL, so it will outlive an erasure");
        }
    }
}
