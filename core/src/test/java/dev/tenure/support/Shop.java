package dev.tenure.support;

import dev.tenure.Tenure;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;

/** People and their invoices, for the tests of erasure and holds. */
public final class Shop {

    public static final Class<?>[] ENTITIES = {Person.class, Invoice.class, Review.class};

    @Entity(name = "Person")
    @PurgePolicy(name = "people", from = "leftOn", after = "P1Y")
    public static class Person {
        @Id
        public long id;

        public String name;
        public LocalDate leftOn;

        @ElementCollection
        public List<String> phones = new ArrayList<>();
    }

    @Entity(name = "Invoice")
    @RetainPolicy(name = "tax", from = "issuedOn", period = "P10Y", exclude = "remark")
    @PurgePolicy(name = "invoices")
    public static class Invoice {
        @Id
        public long id;

        @ManyToOne
        @DataSubject
        public Person person;

        public LocalDate issuedOn = LocalDate.parse("2024-03-01");
        public String address;
        public String remark = "remark";
    }

    @Entity(name = "Review")
    @PurgePolicy(name = "reviews", from = "writtenOn", after = "P3Y")
    public static class Review {
        @Id
        public long id;

        @ManyToOne
        @DataSubject
        public Person author;

        @ManyToOne
        @DataSubject
        public Review inReplyTo;

        public LocalDate writtenOn = LocalDate.parse("2024-03-01");
        public String body;
    }

    private Shop() {}

    /** Three people with a phone and a review each; those named have an invoice too. All ids are 1, 2 and 3. */
    public static Tenure start(App app, String leftOn, Integer... withInvoice) {
        app.start(ENTITIES).tx(session -> {
            for (int id = 1; id <= 3; id++) {
                Person person = new Person();
                person.id = id;
                person.name = "name-" + id;
                person.leftOn = leftOn == null ? null : LocalDate.parse(leftOn);
                person.phones.add("phone-" + id);
                session.persist(person);
                session.persist(review(id, person));
                if (List.of(withInvoice).contains(id)) {
                    Invoice invoice = new Invoice();
                    invoice.id = id;
                    invoice.person = person;
                    invoice.address = "address-" + id;
                    session.persist(invoice);
                }
            }
        });
        return app.tenure();
    }

    public static Review review(long id, Person author) {
        Review review = new Review();
        review.id = id;
        review.author = author;
        review.body = "body-" + id;
        return review;
    }

    /** Every value that is left in the live tables. */
    public static List<String> left(TestDatabase database) {
        return database
                .rows(
                        "select name from Person union all select phones from Person_phones union all select body from Review union all select address from Invoice")
                .stream()
                .filter(value -> !value.equals("null"))
                .toList();
    }
}
