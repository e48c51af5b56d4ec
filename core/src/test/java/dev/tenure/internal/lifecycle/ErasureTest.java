package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.Archive;
import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.Tenure;
import dev.tenure.UnknownRowException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Shop.Invoice;
import dev.tenure.support.Shop.Person;
import dev.tenure.support.Shop.Review;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

/** Erasing one person. */
@Tag(Suite.ALWAYS_ON_POSTGRES)
class ErasureTest {

    @OnBoth
    void erasureRemovesOnePersonAndNobodyElseFromAnOlderBackup(App app) {
        Tenure tenure = Shop.start(app, null);
        app.tx(session -> {
            Review reply = Shop.review(4, null);
            reply.inReplyTo = session.find(Review.class, 2);
            session.persist(reply);
        });
        Path backup = app.backup();
        ErasureReceipt receipt = tenure.erase(Person.class, 2L, "request 4711");
        assertThat(receipt.isComplete()).isTrue();
        assertThat(receipt.purged())
                .extracting(purged -> purged.table().toLowerCase(Locale.ROOT), Purged::rows)
                .containsExactly(tuple("person", 1L), tuple("person_phones", 1L), tuple("review", 2L));
        assertThat(Shop.left(app.db))
                .containsExactlyInAnyOrder("name-1", "phone-1", "body-1", "name-3", "phone-3", "body-3");
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        assertThat(app.db.everything() + tenure.ledger().entries(0, 100))
                .contains("request 4711")
                .doesNotContain("name-2", "phone-2", "body-2");
    }

    @OnBoth
    void retainedInvoicesStayAndThenGoWithNoSecondRequestAlsoInARestoredDatabase(App app) {
        Tenure tenure = Shop.start(app, null, 1, 2);
        Path backup = app.backup();
        ErasureReceipt receipt = tenure.erase(Person.class, 1L, "request");
        assertThat(receipt.kept())
                .extracting(kept -> kept.table().toLowerCase(Locale.ROOT), Kept::reason, Kept::by, Kept::until)
                .containsExactly(
                        tuple("invoice", Kept.Reason.RETAINED, "tax", TestClock.at("2034-03-01")),
                        tuple("person", Kept.Reason.NEEDED, "tax", TestClock.at("2034-03-01")));
        TestDatabase restored = app.restore(backup);
        for (TestDatabase database : List.of(app.db, restored)) {
            assertThat(
                            database.rows(
                                    "select i.id, address, remark, person_id, name from Invoice i join Person p on p.id = person_id order by 1"))
                    .containsExactly("1|address-1|null|1|null", "2|address-2|remark|2|name-2");
        }
        app.sweepOn("2034-02-28");
        assertThat(Shop.left(app.restore(backup))).contains("address-1");

        app.clock.set("2034-03-01");
        app.restoreInto(restored, new Restore.Request(null, null, true, false));
        Tenure.of(app.factory(restored, Shop.ENTITIES)).sweep();
        tenure.sweep();
        for (TestDatabase database : List.of(app.db, restored, app.restore(backup))) {
            assertThat(database.rows("select id from Person order by 1")).containsExactly("2", "3");
            assertThat(database.rows("select address from Invoice")).containsExactly("address-2");
        }
    }

    @OnBoth
    void rowDeletedEarlierIsErasedFromOlderBackupsAndItsSnapshotStays(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        Path backup = app.backup();
        app.tx(session -> Stream.of(Review.class, Invoice.class, Person.class)
                .forEach(type -> session.remove(session.find(type, 1))));
        ErasureReceipt receipt = tenure.erase(Person.class, 1L, "request");
        assertThat(receipt.purged()).isNotEmpty().allMatch(Purged::deletedEarlier);
        assertThat(receipt.kept())
                .anyMatch(kept -> kept.table().equalsIgnoreCase("Invoice_archive_shadow")
                        && kept.until().equals(TestClock.at("2034-03-01")));
        assertThat(Shop.left(app.restore(backup))).contains("address-1").doesNotContain("name-1", "phone-1", "body-1");
        assertThat(tenure.archive().history(Invoice.class, 1L))
                .extracting(snapshot -> snapshot.entity().address)
                .containsExactly("address-1");
        app.sweepOn("2034-03-01");
        assertThat(app.restore(backup).rows("select id from Person union select id from Invoice order by 1"))
                .containsExactly("2", "3");
        assertThat(tenure.archive().history(Invoice.class, 1L)).isEmpty();
    }

    @OnBoth
    void unknownIdIsAnErrorAndRepeatingIsHarmless(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        assertThatThrownBy(() -> tenure.erase(Person.class, 987654L, "request"))
                .isInstanceOf(UnknownRowException.class)
                .hasMessageNotContaining("987654");
        assertThatThrownBy(() -> tenure.erase(Person.class, "1", "request")).hasMessageContaining("is a Long");
        assertThatThrownBy(() -> tenure.erase(Person.class, 1L, " ")).hasMessageContaining("reason");
        tenure.erase(Person.class, 1L, "request");
        tenure.erase(Person.class, 2L, "request");
        Map<String, List<String>> once = app.db.contents();
        assertThat(tenure.erase(Person.class, 1L, "again").purged()).isEmpty();
        assertThat(tenure.erase(Person.class, 2L, "again").notes())
                .singleElement()
                .asString()
                .contains("already removed");
        assertThat(app.db.contents()).isEqualTo(once);
    }

    @OnBoth
    void finishedErasureDoesNotApplyToNewValuesOrAReusedId(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        tenure.erase(Person.class, 1L, "request");
        tenure.erase(Person.class, 2L, "request");
        app.change(Person.class, 1, person -> person.name = "back again");
        Person other = new Person();
        other.id = 2;
        other.name = "someone else";
        app.persist(other);
        app.sweepOn("2025-06-01");
        assertThat(Shop.left(app.restore(app.backup()))).contains("back again", "someone else");
    }

    @OnBoth
    void erasureReachesRowsWrittenOutsideHibernate(App app) {
        Tenure tenure = Shop.start(app, null);
        app.db.execute(
                "insert into Review (id, author_id, body) values (9, 1, 'outside')",
                "update Review set author_id = 2 where id = 1");
        tenure.erase(Person.class, 1L, "request");
        assertThat(app.db.rows("select id from Review order by 1")).containsExactly("1", "2", "3");
    }

    @OnBoth
    void foreignKeyInARetainedSnapshotKeepsThePrimaryKeyAndTheReceiptSaysSo(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        app.change(Invoice.class, 1L, invoice -> invoice.issuedOn = LocalDate.parse("2000-01-01"));
        app.change(Invoice.class, 1L, invoice -> invoice.person = null);
        assertThat(tenure.erase(Person.class, 1L, "request").kept())
                .extracting(Kept::reason, Kept::until)
                .containsExactly(tuple(Kept.Reason.NEEDED, TestClock.at("2034-03-01")));
        assertThat(app.db.rows("select name from Person where id = 1")).containsExactly("null");
        app.sweepOn("2034-03-01");
        assertThat(app.db.count("Person where id = 1")).isZero();
    }

    @OnBoth
    void reinstatedRecordCarriesOnWithItsSnapshotAndOlderBackups(App app) {
        Archive archive = Shop.start(app, null, 1).archive();
        Path backup = app.backup();
        app.remove(Invoice.class, 1L);
        app.tenure().erase(Invoice.class, 1L, "request");
        archive.reinstate(archive.history(Invoice.class, 1L).get(0));
        app.change(Invoice.class, 1L, invoice -> invoice.issuedOn = LocalDate.parse("2026-01-01"));
        app.sweepOn("2035-12-31");
        assertThat(archive.history(Invoice.class, 1L)).hasSize(1);
        assertThat(Shop.left(app.restore(backup))).contains("address-1");
        app.sweepOn("2036-01-01");
        assertThat(app.restore(backup).count("Invoice") + app.db.count("Invoice"))
                .isZero();
    }

    @OnBoth
    void copyRefusesToErase(App app) {
        Shop.start(app, null);
        Tenure copy = Tenure.of(app.factory(app.restore(app.backup()), Shop.ENTITIES));
        assertThatThrownBy(() -> copy.erase(Person.class, 1L, "request")).hasMessageContaining("is a copy");
    }

    @Entity(name = "Loan")
    @PurgePolicy(name = "loans", from = "endedOn", after = "P1Y")
    @RetainPolicy(name = "amounts", attributes = "amount", from = "endedOn", period = "P6Y")
    static class Loan {
        @Id
        long id = 7;

        LocalDate endedOn = LocalDate.parse("2024-06-01");
        Integer amount = 500;
        String borrower = "borrower";
    }

    @OnBoth
    void startupReportsPolicedTablesConflictsAndEntitiesThatCanWriteValuesBack(App app) {
        try (CapturedLog log = new CapturedLog()) {
            app.start(Loan.class, Person.class, Invoice.class, Review.class);
            assertThat(log.text())
                    .containsIgnoringCase("Person_phones: people")
                    .contains(
                            "\"loans\" and \"amounts\" conflict; the purge waits until retention ends",
                            "Invoice has no @Version",
                            "Person has no @Version");
        }
    }

    @OnBoth
    void retainedColumnsAndThePrimaryKeyStayWhileTheRestOfADueRowGoes(App app) {
        app.start(Loan.class).persist(new Loan());
        Path backup = app.backup();
        Explanation explanation = app.tenure().explain(Loan.class, 7);
        assertThat(explanation.attributes())
                .extracting(Explanation.Attribute::name, Explanation.Attribute::winner, Explanation.Attribute::goesAt)
                .containsExactlyInAnyOrder(
                        tuple("id", "amounts", TestClock.at("2030-06-01")),
                                tuple("amount", "amounts", TestClock.at("2030-06-01")),
                        tuple("endedOn", "loans", TestClock.at("2025-06-01")),
                                tuple("borrower", "loans", TestClock.at("2025-06-01")));
        assertThat(explanation.attribute("amount").reason())
                .isEqualTo("\"loans\" makes it due on 2025-06-01, but \"amounts\" retains it until 2030-06-01.");
        assertThat(app.sweepOn("2025-06-01").kept())
                .extracting(Kept::attributes, Kept::by)
                .singleElement()
                .satisfies(kept -> assertThat(kept.toString()).contains("id", "amount", "amounts"));
        app.sweepOn("2030-05-31");
        for (TestDatabase database : List.of(app.db, app.restore(backup))) {
            assertThat(database.rows("select id, amount, endedOn, borrower from Loan"))
                    .containsExactly("7|500|null|null");
        }
        assertThat(app.tenure().explain(Loan.class, 7).attribute("borrower").purged())
                .isTrue();
        assertThat(app.engine(app.db, Status::of).overlaps())
                .singleElement()
                .asString()
                .contains("\"loans\" and \"amounts\" conflict");
        app.sweepOn("2030-06-01");
        assertThat(app.restore(backup).count("Loan")).isZero();
    }
}
