package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Document;
import dev.tenure.Snapshot;
import dev.tenure.Tenure;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class PlainSubjectTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        @jakarta.persistence.Column(unique = true)
        String login;
    }

    @Entity(name = "Payment")
    @PurgePolicy(name = "payments", attributes = "card")
    static class Payment {
        @Id
        long id;

        String card = "card";

        @DataSubject(Member.class)
        Long memberId;
    }

    @Entity(name = "Note")
    @PurgePolicy(
            name = "notes",
            attributes = {"body", "createdBy"})
    static class Note {
        @Id
        long id;

        String body = "body";

        @DataSubject(value = Member.class, by = "login")
        @jakarta.persistence.Column(nullable = false)
        @PurgedValue("erased")
        String createdBy;
    }

    @Entity(name = "Wrong")
    static class Wrong {
        @Id
        long id;

        @DataSubject
        Long bare;

        @DataSubject(String.class)
        Long noEntity;

        @DataSubject(value = Member.class, by = "logn")
        String mistyped;
    }

    @OnBoth
    void erasureAndHoldsReachRowsThatNameTheSubjectInAPlainColumn(App app) {
        Tenure tenure = app.start(Member.class, Payment.class, Note.class).tenure();
        Payment payment = new Payment();
        payment.memberId = 1L;
        app.persist(
                note(1, "ada"),
                member(1, "ada"),
                payment,
                note(2, "ada"),
                note(3, "system"),
                note(4, "ben"),
                note(5, "ada2"));
        app.persist(member(2, "ben"));
        Path backup = app.backup();
        app.remove(Note.class, 2L);
        app.change(Member.class, 1L, ada -> ada.login = "ada2");
        app.persist(member(3, "ada"), note(6, "ada"));
        app.change(Note.class, 1L, note -> note.body = "edited");
        app.assertRestoresWhole();

        StringWriter export = new StringWriter();
        tenure.export(Member.class, 3L).write(Document.Format.CSV, export);
        assertThat(export.toString().lines().filter(line -> line.contains("\"body\",\"\"")))
                .as("the note of the new ada alone")
                .hasSize(1);
        assertThat(tenure.holds().place("case", Member.class, 2L, "litigation").rows())
                .isEqualTo(2);
        app.persist(note(7, "ben"));
        assertThat(tenure.erase(Note.class, 7L, "request").purged()).isEmpty();
        assertThat(tenure.erase(Member.class, 1L, "request").isComplete()).isTrue();

        assertThat(app.db.rows("select id, createdBy from Note where body is not null order by id"))
                .containsExactly("3|system", "4|ben", "6|ada", "7|ben");
        assertThat(app.db.rows("select card, memberId from Payment")).containsExactly("null|null");
        assertThat(app.restore(backup).rows("select id, createdBy, body from Note order by id"))
                .containsExactly("1|erased|null", "2|erased|null", "3|system|body", "4|ben|body", "5|erased|null");
        app.assertRestoresWhole();
    }

    @OnBoth
    void statementsLinkPlainColumnsAndTheDoctorSuggestsThem(App app) {
        app.db.execute(
                "create table customer (id int primary key, email varchar(40) unique, nick varchar(9))",
                "create table visit (id int primary key, customer_id int, ip varchar(20))",
                "create table mail (id int primary key, sent_to varchar(40), body varchar(9))",
                "insert into customer values (1, 'a', 'x'), (2, 'b', 'x')",
                "insert into visit values (1, 1, 'ip'), (2, 2, 'ip'), (3, 9, 'ip')",
                "insert into mail values (1, 'a', 'body'), (2, 'b', 'body')");
        Tenure tenure = app.adopt().tenure();
        List<String> suggested = tenure.doctor().statements();
        assertThat(suggested).contains("CREATE SUBJECT visit (customer_id) REFERENCES customer");
        tenure.sql(String.join(";", suggested));
        assertThatThrownBy(() -> tenure.sql("create subject mail (sent_to) references customer (nick)"))
                .hasMessageContaining("not unique");
        assertThatThrownBy(() -> tenure.sql("create subject mail (sent_to) references customer (email)"))
                .hasMessageContaining("Cover it too");
        tenure.sql(
                "create purge mails as select * from mail; create subject mail (sent_to) references customer (email)");
        tenure.migrate("rename", "alter table customer rename column email to address");
        assertThat(tenure.doctor("keys", "backups", "proof").findings()).isEmpty();
        assertThat(tenure.sql("show policies").get(0).rows())
                .filteredOn(row -> row.get(1).equals("subject"))
                .hasSize(2);

        erase(app, "1");
        assertThat(app.db.rows("select ip from visit order by id")).containsExactly("null", "ip", "ip");
        assertThat(app.db.rows("select sent_to from mail")).containsExactly("b");
        tenure.sql("drop subject mail (sent_to); drop subject visit (customer_id)");
        erase(app, "2");
        assertThat(app.db.count("mail")).isOne();
        app.assertClean();
    }

    @Test
    void mistakesComeInOneReport() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            assertThatThrownBy(() -> app.start(Member.class, Wrong.class))
                    .hasMessageContainingAll(
                            "@DataSubject(Customer.class)", "String is no entity", "Did you mean \"login\"");
        }
    }

    @OnBoth
    void rowsThatCameBeforeTheirSubjectAreErasedAfterADeleteOrARename(App app) {
        Tenure tenure = app.start(Member.class, Note.class).tenure();
        app.persist(note(1, "ada"), note(2, "ben"), note(3, "cem"), note(4, "system"), member(3, "nobody"));
        app.persist(member(1, "ada"), member(2, "ben"));
        app.change(Member.class, 3L, member -> member.login = "cem");
        Path backup = app.backup();
        app.remove(Note.class, 1L);
        app.remove(Note.class, 3L);
        app.change(Member.class, 2L, member -> member.login = "ben2");
        for (long id = 1; id <= 3; id++) {
            tenure.erase(Member.class, id, "request");
        }

        assertThat(app.db.rows("select id from Note where body is not null")).containsExactly("4");
        assertThat(app.restore(backup).rows("select id from Note where body is not null"))
                .containsExactly("4");
        app.assertClean();
    }

    private static void erase(App app, String id) {
        app.engine(
                app.db,
                engine -> engine.erase(
                        engine.installation().catalog().tables().stream()
                                .filter(table -> table.name().name().equalsIgnoreCase("customer"))
                                .findFirst()
                                .orElseThrow(),
                        new RowKey(List.of(id)),
                        "request"));
    }

    private static Member member(long id, String login) {
        Member member = new Member();
        member.id = id;
        member.login = login;
        return member;
    }

    private static Note note(long id, String createdBy) {
        Note note = new Note();
        note.id = id;
        note.createdBy = createdBy;
        return note;
    }

    @Entity(name = "Patron")
    @PurgePolicy(name = "patrons", attributes = "name")
    @RetainPolicy(name = "keptPatrons")
    static class Patron {
        @Id
        long id = 1;

        String name = "ada";
    }

    @Entity(name = "Memo")
    @PurgePolicy(name = "memos")
    static class Memo {
        @Id
        long id;

        @DataSubject(Patron.class)
        Long patronId = 1L;
    }

    @Entity(name = "Bill")
    @RetainPolicy(name = "keptBills")
    static class Bill {
        @Id
        long id;

        @ManyToOne
        @DataSubject
        Patron patron;
    }

    @OnBoth
    void rowThatHasNoLinkYetIsLinkedByItsDelete(App app) {
        Tenure tenure =
                app.start(Member.class, Note.class, Patron.class, Memo.class).tenure();
        app.persist(note(1, "ada"), note(2, "system"), new Memo());
        Path backup = app.backup();
        app.persist(new Patron());
        app.remove(Memo.class, 0L);
        app.tx(session -> {
            session.persist(member(1, "ada"));
            session.flush();
            session.remove(session.find(Note.class, 1L));
            session.remove(session.find(Note.class, 2L));
        });
        app.assertClean();

        tenure.erase(Member.class, 1L, "request");
        tenure.erase(Patron.class, 1L, "request");

        TestDatabase restored = app.restore(backup);
        assertThat(restored.rows("select id from Note where body is not null")).containsExactly("2");
        assertThat(restored.count("Memo")).isZero();
    }

    @OnBoth
    void rowIsNotReinstatedTogetherWithAnotherHolderOfItsSubjectsId(App app) {
        Tenure tenure = app.start(Patron.class, Bill.class).tenure();
        Bill bill = new Bill();
        bill.patron = new Patron();
        app.persist(bill.patron, bill);
        app.remove(Bill.class, 0L);
        app.remove(Patron.class, 1L);
        Patron zoe = new Patron();
        zoe.name = "zoe";
        app.persist(zoe);
        app.remove(Patron.class, 1L);
        List<Snapshot<Patron>> patrons = tenure.archive().history(Patron.class, 1L);
        Snapshot<Bill> adas = tenure.archive().history(Bill.class, 0L).get(0);

        assertThatThrownBy(() -> tenure.archive().reinstate(List.of(patrons.get(1), adas)))
                .hasMessageContaining("would point to another Patron");
        assertThat(app.db.count("Patron")).isZero();
        tenure.archive().reinstate(List.of(patrons.get(0), adas));
        assertThat(app.db.rows("select name from Patron join Bill on patron_id = Patron.id"))
                .containsExactly("ada");
    }

    @Entity(name = "Ticket")
    @RetainPolicy(name = "keptTickets", exact = true)
    @PurgePolicy(name = "tickets")
    static class Ticket {
        @Id
        long id;

        @DataSubject(value = Member.class, by = "login")
        String openedBy = "ada";
    }

    @OnBoth
    void rowIsNotReinstatedForWhoeverHasItsSubjectsLoginNow(App app) {
        Tenure tenure = app.start(Member.class, Ticket.class).tenure();
        app.persist(member(1, "ada"), new Ticket());
        app.change(Ticket.class, 0L, open -> open.openedBy = "system");
        app.remove(Ticket.class, 0L);
        app.remove(Member.class, 1L);
        app.persist(member(2, "ada"));
        Snapshot<Ticket> ticket = tenure.archive().history(Ticket.class, 0L).get(0);

        assertThatThrownBy(() -> tenure.archive().reinstate(ticket))
                .hasMessageContainingAll(
                        "was not reinstated", "would point to another Member", "make a new entity from the snapshot")
                .hasMessageNotContaining("ada");
        assertThat(app.db.count("Ticket")).isZero();
    }

    @OnBoth
    void reinstatedRowThatStillHasItsLinkStaysWithTheFirstHolderOfALogin(App app) {
        Tenure tenure = app.start(Member.class, Ticket.class).tenure();
        app.persist(member(1, "ada"), new Ticket());
        app.remove(Ticket.class, 0L);
        app.change(Member.class, 1L, ada -> ada.login = "ada2");
        app.persist(member(2, "ada"));

        tenure.archive().reinstate(tenure.archive().history(Ticket.class, 0L).get(0));

        assertThat(tenure.holds().place("first", Member.class, 1L, "litigation").rows())
                .isEqualTo(2);
        assertThat(tenure.holds()
                        .place("second", Member.class, 2L, "litigation")
                        .rows())
                .isEqualTo(1);
    }

    @OnBoth
    void reinstatedRowOfADeletedSubjectDoesNotPassToTheNextHolderOfItsLogin(App app) {
        Tenure tenure = app.start(Member.class, Ticket.class).tenure();
        app.persist(member(1, "ada"), new Ticket());
        app.remove(Ticket.class, 0L);
        app.remove(Member.class, 1L);
        app.persist(member(2, "ada"));

        tenure.archive().reinstate(tenure.archive().history(Ticket.class, 0L).get(0));

        StringWriter export = new StringWriter();
        tenure.export(Member.class, 2L).write(Document.Format.JSON, export);
        assertThat(export.toString()).contains("login").doesNotContain("openedBy");
    }

    @Entity(name = "Seller")
    @RetainPolicy(name = "keptSellers")
    static class Seller {
        @Id
        long id;

        @jakarta.persistence.Column(unique = true)
        String login = "ada";
    }

    @OnBoth
    void subjectIsNotReinstatedWhileAnotherHasItsLogin(App app) {
        Tenure tenure = app.start(Seller.class).tenure();
        app.persist(new Seller());
        app.remove(Seller.class, 0L);
        Seller other = new Seller();
        other.id = 1;
        app.persist(other);
        Snapshot<Seller> first = tenure.archive().history(Seller.class, 0L).get(0);

        assertThatThrownBy(() -> tenure.archive().reinstate(first))
                .hasMessageContainingAll("was not reinstated, and nothing changed", "A unique value is in use")
                .hasMessageNotContaining("ada");
        assertThat(app.db.rows("select id from Seller")).containsExactly("1");
    }
}
