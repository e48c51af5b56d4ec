package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Diagnosis;
import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import dev.tenure.testing.TenureKit;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.ManyToOne;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.junit.jupiter.api.Test;

class DoctorTest {
    @Entity(name = "Client")
    static class Client {
        @Id
        long id;

        @jakarta.persistence.Column(nullable = false)
        String emailAddress = "ada@example.org";

        boolean emailVerified;
    }

    @Entity(name = "Ticket")
    static class Ticket {
        @Id
        long id;

        @ManyToOne
        Client client;
    }

    @OnBoth
    void findsWhatNoPolicyCoversAndItsStatementsCoverIt(App app) {
        app.db.execute(
                "create table staff (id int primary key, surname varchar(4) not null, born date not null, boss int references staff)",
                "create table customer (id int primary key, email varchar(60) not null unique, city varchar(20), adviser_id int references staff, phone_count int)",
                "create table \"order\" (id int primary key, customer_id int references customer, state varchar(9), \"from\" varchar(40), payment varchar(40))",
                "create table parcel (id int primary key, order_id int references \"order\", street varchar(40))",
                "create table newsletter (mail varchar(60) primary key)",
                "create table product (id int primary key, name varchar(40), version varchar(20), microphone varchar(9))",
                "create table event (id int primary key, payload varchar(400))",
                "insert into customer values (1, 'ada@example.org', 'Bonn', null, 0)",
                "insert into \"order\" values (1, 1, 'open', '192.0.2.7', 'DE89 3704 0044 0532 0130 00')",
                "insert into parcel values (1, 1, 'Am Wingert 12a')",
                "insert into product values (1, 'Anvil', '1.2.3.4', 'none')",
                "insert into event values (1, '{\"to\": \"AM WINGERT 12a, Bonn\"}'), (2, 'Am Wingert 12ab')");
        Tenure tenure = app.adopt().tenure();

        Diagnosis before = tenure.doctor();
        assertThat(names(before, Diagnosis.Kind.UNCOVERED))
                .containsExactlyInAnyOrder(
                        "staff.surname",
                        "staff.born",
                        "customer.email",
                        "customer.city",
                        "order.from",
                        "order.payment",
                        "parcel.street",
                        "newsletter.mail");
        assertThat(names(before, Diagnosis.Kind.UNREACHED)).containsExactly("order.customer_id", "parcel.order_id");
        assertThat(names(tenure.doctor("Staff", "order.from"), Diagnosis.Kind.UNCOVERED))
                .hasSize(5);
        assertThatThrownBy(() -> tenure.doctor("stuff")).hasMessageContaining("names no table");
        assertThat(app.db.tables()).noneMatch(table -> table.matches("(?i).*tenure.*"));

        tenure.sql(String.join(";", before.statements()));
        assertThat(tenure.doctor().findings())
                .allMatch(finding -> finding.kind() == Diagnosis.Kind.OPERATION)
                .extracting(Diagnosis.Finding::name)
                .containsExactly("keys", "backups", "proof");

        Diagnosis searched = tenure.doctor(Duration.ofMinutes(1), "keys", "backups", "proof");
        assertThat(searched.findings())
                .singleElement()
                .extracting(Diagnosis.Finding::problem)
                .asString()
                .isEqualToIgnoringCase("event.payload holds values of parcel.street in 1 row.");
        assertThat((before.toString() + searched).toLowerCase(Locale.ROOT))
                .doesNotContain("ada@", "wingert", "192.0", "de89");
        assertThat(tenure.doctor(Duration.ofNanos(1), "keys", "backups", "proof")
                        .findings())
                .isNotEmpty()
                .allMatch(finding -> finding.problem().contains("time ran out"));

        app.engine(
                app.db,
                engine -> engine.erase(
                        engine.installation().catalog().tables().stream()
                                .filter(table -> table.name().name().equalsIgnoreCase("customer"))
                                .findFirst()
                                .orElseThrow(),
                        new RowKey(List.of("1")),
                        "request"));
        assertThat(app.db.rows("select street from parcel")).containsExactly("null");
    }

    @OnBoth
    void namesOverdueRowsAndAGuardThatIsGone(App app) {
        Tenure tenure = Shop.start(app, "2025-01-01");
        app.engine(app.db, RetentionEngine::installGuard);
        assertThat(tenure.doctor("keys", "backups", "proof").findings()).isEmpty();

        app.clock.set("2026-02-01");
        app.engine(
                app.db,
                engine -> engine.spaces().run(space -> {
                    space.unguarded(() -> space.tenureTables()
                            .dialect()
                            .guard()
                            .remove(space.sql(), space.tenureTables().schema(), false));
                    return true;
                }));
        assertThat(tenure.doctor().findings().toString())
                .contains("No sweep has ever run", "purged by now: 6", "trigger is missing");
    }

    @Test
    void kitFailsWithTheAnnotationsToAdd() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            TenureKit kit = TenureKit.of(app.start(Client.class, Ticket.class).factory());
            assertThatThrownBy(kit::assertNothingUncovered)
                    .isInstanceOf(AssertionError.class)
                    .hasMessageContainingAll(
                            "@PurgePolicy(name = \"client_personal\", attributes = {\"emailAddress\"}) on Client, and @PurgedValue(\"{random}@erased.invalid\") on emailAddress",
                            "@DataSubject on Ticket.client")
                    .hasMessageNotContaining("VERIFIED");
            kit.assertNothingUncovered("Client.emailAddress", "Ticket.client");
        }
    }

    private static List<String> names(Diagnosis found, Diagnosis.Kind kind) {
        return found.findings().stream()
                .filter(finding -> finding.kind() == kind)
                .map(finding -> finding.name().toLowerCase(Locale.ROOT))
                .sorted()
                .toList();
    }

    @Entity(name = "Person")
    static class Person {
        @Id
        long id;

        String email = "ada@example.org";
    }

    @Entity(name = "Buyer")
    @PurgePolicy(name = "buyers")
    static class Buyer extends Person {}

    @Test
    void policyOnASubclassDoesNotCoverTheOtherRows() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.start(Person.class, Buyer.class).persist(new Buyer());
            assertThat(names(app.tenure().doctor(), Diagnosis.Kind.UNCOVERED)).isEmpty();
            Person other = new Person();
            other.id = 1;
            app.persist(other);
            assertThat(names(app.tenure().doctor(), Diagnosis.Kind.UNCOVERED)).containsExactly("person.email");
        }
    }

    @Entity(name = "Human")
    @Inheritance(strategy = InheritanceType.JOINED)
    static class Human {
        @Id
        long id;

        @ElementCollection
        Set<String> phones = new HashSet<>(Set.of("+44 20 7946 0000"));
    }

    @Entity(name = "Patron")
    @PurgePolicy(name = "patrons")
    static class Patron extends Human {}

    @OnBoth
    void policyOnASubclassDoesNotCoverTheCollectionsOfOtherRows(App app) {
        app.start(Human.class, Patron.class).persist(new Patron());
        assertThat(names(app.tenure().doctor(), Diagnosis.Kind.UNCOVERED)).isEmpty();
        Human other = new Human();
        other.id = 1;
        app.persist(other);
        assertThat(names(app.tenure().doctor(), Diagnosis.Kind.UNCOVERED)).containsExactly("human_phones.phones");
    }

    @OnBoth
    void suggestionsAreAcceptedTogether(App app) {
        app.db.execute(
                "create table customer (id int primary key, email varchar(99))",
                "create table login_log (customer_id int, n int)");
        Tenure tenure = app.adopt().tenure();
        Diagnosis found = tenure.doctor();
        assertThat(found.findings())
                .filteredOn(finding -> finding.kind() == Diagnosis.Kind.UNREACHED)
                .singleElement()
                .matches(finding -> finding.fix().contains("no primary key"));
        tenure.sql(String.join(";", found.statements()));
        assertThat(names(tenure.doctor(), Diagnosis.Kind.UNCOVERED)).isEmpty();
    }
}
