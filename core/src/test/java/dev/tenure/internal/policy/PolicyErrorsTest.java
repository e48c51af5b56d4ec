package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tenure.PolicyException;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Lob;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.List;
import org.hibernate.annotations.SQLRestriction;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

/** What startup refuses, and how it says so. */
class PolicyErrorsTest {

    @Entity(name = "Wrong")
    @PurgePolicy(name = "typo", attributes = "emial", from = "since", after = "P1Y")
    @PurgePolicy(name = "period", attributes = "email", from = "since", after = "5 years")
    @PurgePolicy(name = "condition", attributes = "email", from = "since", after = "P1Y", when = "colour = 'red'")
    @PurgePolicy(
            name = "syntax",
            attributes = "email",
            from = "since",
            after = "P1Y",
            when = "email = 'a' order by email")
    @PurgePolicy(name = "timely", attributes = "email", from = "since", after = "P1Y", when = "since < current_date")
    @PurgePolicy(
            name = "nested",
            attributes = "email",
            from = "since",
            after = "P1Y",
            when = "exists (select 1 from Other)")
    @PurgePolicy(name = "noDate", attributes = "email", from = "phone", after = "P1Y")
    @PurgePolicy(name = "noPeriod", attributes = "email", from = "since")
    @PurgePolicy(name = "noAnchor", attributes = "email", after = "P1Y")
    @PurgePolicy(
            name = "contact",
            attributes = {"phone", "age", "code", "count", "brief"})
    @PurgePolicy(name = "shared", include = "other")
    @PurgePolicy(name = "both", attributes = "email", exclude = "phone")
    @RetainPolicy(name = "twice")
    static class Wrong {
        @Id
        long id;

        LocalDate since;
        String email;

        @Column(nullable = false)
        String phone;

        int age;

        @Column(unique = true)
        @PurgedValue("gone")
        String code;

        @PurgedValue("many")
        Integer count;

        @Column(length = 5)
        @PurgedValue("{random}")
        String brief;

        @DataSubject
        String subject;

        @ManyToOne(optional = false)
        Other other;
    }

    @Entity(name = "Other")
    @PurgePolicy(name = "others")
    @RetainPolicy(name = "twice")
    static class Other {
        @Id
        long id;
    }

    @OnBoth
    void allMistakesComeInOneReportWithPlaceCauseAndFix(App app) {
        Throwable refusal = catchThrowable(() -> app.start(Wrong.class, Other.class));
        assertThat(refusal)
                .isInstanceOf(PolicyException.class)
                .hasMessageContainingAll(
                        "Wrong, @PurgePolicy \"typo\": attribute \"emial\" does not exist. Did you mean \"email\"?",
                        "\"period\": \"5 years\" is not an ISO-8601 period",
                        "\"condition\": the condition \"colour = 'red'\" is not valid HQL",
                        "\"syntax\": the condition",
                        "\"timely\": the condition depends on the time",
                        "\"nested\": the condition uses a subquery",
                        "\"noDate\": the anchor \"phone\" is no date",
                        "\"noPeriod\": it has an anchor but no period",
                        "\"noAnchor\": it has a period but no anchor",
                        "Wrong.phone is NOT NULL, so \"contact\" cannot purge it. Make it nullable or add @PurgedValue.",
                        "Wrong.age is NOT NULL",
                        "Wrong.code, @PurgedValue: the column is unique",
                        "Wrong.count, @PurgedValue: \"many\" is not a value",
                        "Wrong.brief, @PurgedValue: it needs 16 characters",
                        "Wrong.subject, @DataSubject",
                        "\"shared\": it includes \"other\", whose rows others may share",
                        "\"both\": it has both attributes and exclude",
                        "Other, @PurgePolicy \"others\": it purges whole rows",
                        "has the same name");
        assertThat(app.db.tables()).as("nothing was set up").hasSize(2);
        assertThat(app.keys()).doesNotExist();
    }

    @Entity(name = "Keeper")
    @PurgePolicy(name = "dogs", include = "dogs")
    @PurgePolicy(name = "strays", attributes = "notes", from = "strays.foundOn", after = "P1Y")
    static class Keeper {
        @Id
        long id;

        @Lob
        @Column(columnDefinition = "text")
        String notes;

        @OneToMany(mappedBy = "keeper")
        List<Dog> dogs;

        @OneToMany(mappedBy = "keeper")
        @SQLRestriction("foundOn is not null")
        List<Pet> strays;
    }

    @Entity(name = "Pet")
    static class Pet {
        @Id
        long id;

        LocalDate foundOn;

        @ManyToOne
        Keeper keeper;
    }

    @Entity(name = "Dog")
    static class Dog extends Pet {}

    @OnBoth
    void mappingsThatTheSchemaDoesNotShowAreRefused(App app) {
        Throwable refusal = catchThrowable(() -> app.start(Keeper.class, Pet.class, Dog.class));
        assertThat(refusal)
                .hasMessageContainingAll(
                        "\"dogs\" holds only some of the rows", "\"strays\" holds only some of the rows");
        assertThat(refusal.getMessage().contains("Keeper.notes: @Lob makes a large object"))
                .isEqualTo(app.db.isPostgres());
    }

    @Entity(name = "Plain")
    @PurgePolicy(name = "plain")
    static class Plain {
        @Id
        long id;
    }

    @Entity(name = "Free")
    static class Free {
        @Id
        long id;
    }

    @Test
    void unsupportedDatabaseIsRefused() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.set("hibernate.dialect", "org.hibernate.dialect.HSQLDialect");
            assertThatThrownBy(() -> app.adopt(Plain.class))
                    .hasMessageContaining("HSQLDialect is for a database that Tenure does not support");
        }
    }

    @OnBoth
    void wrongSettingsAreNamed(App app) {
        app.set(TenureSettings.ZONE, "Mars/Olympus")
                .set(TenureSettings.YEAR_END, "31.12.")
                .set(TenureSettings.SCHEMA_LOCK, "off");
        assertThatThrownBy(() -> app.start(Plain.class))
                .hasMessageContainingAll("3 problems", "tenure.zone", "tenure.year-end", "tenure.schema-lock");
    }

    @OnBoth
    void factoryWithoutPoliciesIsLeftAlone(App app) {
        app.start(Free.class).persist(new Free());
        assertThat(app.db.tables()).hasSize(1);
        assertThat(app.keys()).doesNotExist();
        assertThat(app.tenure().policies()).isEmpty();
        assertThat(app.tenure().sweep().purged()).isEmpty();
    }

    @OnBoth
    void hookThatWasReplacedStopsStartup(App app) {
        app.set(
                "hibernate.schema_management_tool",
                new org.hibernate.tool.schema.internal.HibernateSchemaManagementTool() {});
        assertThatThrownBy(() -> app.adopt(Plain.class)).hasMessageContaining("SchemaManagementTool is not Tenure's");
    }

    @Entity(name = "Enversed")
    @org.hibernate.envers.Audited
    @PurgePolicy(
            name = "enversed",
            attributes = {"email", "phone"})
    static class Enversed {
        @Id
        long id;

        String email;

        @org.hibernate.envers.NotAudited
        String phone;
    }

    @OnBoth
    void enversCopyOfPurgedValuesIsRefusedUnlessAccepted(App app) {
        assumeTrue(getClass().getResource("/org/hibernate/envers/Audited.class") != null, "Envers is absent");
        app.set("hibernate.integration.envers.enabled", "true");
        assertThatThrownBy(() -> app.start(Enversed.class))
                .hasMessageContainingAll("Enversed: @Audited", "[email]", "tenure.accept-plaintext-copies");
        app.set(TenureSettings.ACCEPT_PLAINTEXT_COPIES, "Enversed")
                .start(Enversed.class)
                .persist(new Enversed());
        app.assertRestoresWhole();
    }

    @Entity(name = "Versioned")
    @org.hibernate.annotations.Audited
    @PurgePolicy(name = "versioned", attributes = "email")
    static class Versioned {
        @Id
        long id;

        String email;
    }

    @Entity(name = "Timed")
    @org.hibernate.annotations.Temporal
    @PurgePolicy(name = "timed", attributes = "email")
    static class Timed {
        @Id
        long id;

        String email;
    }

    @OnBoth
    void hibernatesOwnHistoryOfPurgedValuesIsRefused(App app) {
        Assumptions.assumeFalse(
                org.hibernate.Version.getVersionString().startsWith("7.2"),
                "Hibernate 7.2 keeps no history of its own");
        assertThatThrownBy(() -> app.start(Versioned.class, Timed.class))
                .hasMessageContainingAll("Versioned: @Audited or @Temporal", "Timed: @Audited or @Temporal");
    }
}
