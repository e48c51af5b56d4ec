package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.ErasureReceipt;
import dev.tenure.Tenure;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import org.hibernate.Session;
import org.junit.jupiter.api.Timeout;

/** Rows that have no link yet when their subject gives up the value that they name it by. */
class RenamedSubjectTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "logins", from = "leftOn", after = "P1Y", attributes = "login")
    static class Member {
        @Id
        long id;

        @Column(unique = true)
        String login;

        LocalDate leftOn;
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
        String createdBy;
    }

    @Entity(name = "Payment")
    @PurgePolicy(name = "payments", attributes = "card")
    static class Payment {
        @Id
        long id;

        String card = "card";

        @DataSubject(Member.class)
        Long memberId = 1L;
    }

    @Entity(name = "Visit")
    @PurgePolicy(
            name = "visits",
            attributes = {"page", "login"})
    static class Visit {
        @Id
        long id;

        String page = "page";

        @DataSubject(value = Member.class, by = "login")
        String login;
    }

    @OnBoth
    void rowIsLinkedWhenItsSubjectIsRenamedDeletedOrLosesItsNameToAPurge(App app) throws SQLException {
        app.start(Member.class, Note.class);
        commitTogether(app, note(1, "ada"), member(1, "ada"));
        commitTogether(app, note(2, "ben"), member(2, "ben"));
        commitTogether(app, note(3, "cem"), member(3, "cem"));
        app.persist(note(4, "system"));

        app.change(Member.class, 1L, ada -> ada.login = "ada2");
        app.remove(Member.class, 2L);
        app.change(Member.class, 3L, cem -> cem.leftOn = LocalDate.parse("2020-01-01"));
        app.sweepOn("2025-07-01");

        assertNotesAfterErasing(app, app.backup(), new long[] {1, 2, 3}, "4");
    }

    @OnBoth
    void rowWrittenAlongWithTheRenameBelongsToTheRenamedSubject(App app) {
        app.start(Member.class, Note.class).persist(member(1, "ada"), note(2, "system"));
        app.tx(session -> {
            session.persist(note(1, "ada"));
            session.find(Member.class, 1L).login = "ada2";
        });

        assertNotesAfterErasing(app, app.backup(), new long[] {1}, "2");
    }

    @OnBoth
    void nameThatChangesHandsLeavesEarlierRowsWithItsFormerHolder(App app) throws SQLException {
        app.start(Member.class, Note.class);
        commitTogether(app, note(1, "ada"), member(1, "ada"));
        app.tx(session -> {
            session.find(Member.class, 1L).login = "ada2";
            session.flush();
            session.persist(member(2, "ada"));
            session.persist(note(2, "ada"));
        });

        assertNotesAfterErasing(app, app.backup(), new long[] {1}, "2");
    }

    @OnBoth
    void rowOfTheNextHolderDoesNotGoToOneWhoWasRenamedOutsideHibernate(App app) {
        app.start(Member.class, Note.class).persist(member(1, "ada"));
        app.db.execute("update Member set login = 'ada2'", "insert into Member (id, login) values (2, 'ada')");
        app.persist(note(1, "ada"));

        app.tenure().erase(Member.class, 1L, "request");
        assertThat(app.db.rows("select body from Note")).containsExactly("body");
        app.tenure().erase(Member.class, 2L, "request");
        assertThat(app.db.rows("select body from Note")).containsExactly("null");
    }

    @OnBoth
    void rowThatWasGivenTheNameOutsideHibernateIsLinkedByTheRename(App app) {
        app.start(Member.class, Note.class).persist(member(1, "ada"), member(2, "ben"), note(1, "ben"), note(2, "ben"));
        app.db.execute("update Note set createdBy = 'ada' where id = 1");
        app.change(Member.class, 1L, ada -> ada.login = "ada2");

        assertNotesAfterErasing(app, app.backup(app.db), new long[] {1}, "2");
    }

    @OnBoth
    void rowThatWasInsertedOutsideHibernateIsLinkedByTheRenameOrDelete(App app) {
        app.start(Member.class, Note.class).persist(member(1, "ada"), member(2, "ben"), member(3, "cem"));
        app.db.execute(
                "insert into Note (id, body, createdBy) values (1, 'body', 'ada'), (2, 'body', 'ben'), (3, 'body', 'cem'), (4, 'body', 'system')");
        app.change(Member.class, 1L, ada -> ada.login = "ada2");
        app.remove(Member.class, 2L);
        app.db.execute("update Member set login = 'cem2' where id = 3");
        app.tenure().erase(Member.class, 3L, "request");

        assertNotesAfterErasing(app, app.backup(app.db), new long[] {1, 2}, "4");
    }

    @OnBoth
    void swapOfNamesLeavesRowsWithoutAShadowWithTheFormerHolders(App app) {
        app.start(Member.class, Note.class).persist(member(1, "ada"), member(2, "ben"));
        app.db.execute("insert into Note (id, body, createdBy) values (1, 'body', 'ada'), (2, 'body', 'ben')");
        app.tx(session -> {
            session.find(Member.class, 1L).login = "none";
            session.flush();
            session.find(Member.class, 2L).login = "ada";
            session.flush();
            session.find(Member.class, 1L).login = "ben";
            session.persist(note(3, "ada"));
            session.persist(note(4, "ben"));
        });

        assertNotesAfterErasing(app, app.backup(), new long[] {1}, "2", "3");
    }

    @OnBoth
    void nameThatChangesHandsInATransactionOfSeveralSlicesDividesTheRowsAlike(App app) {
        app.start(Member.class, Note.class, Payment.class).persist(member(1, "ada"), member(2, "ben"));
        app.db.execute("insert into Note (id, body, createdBy) values (1, 'body', 'ada'), (2, 'body', 'ben')");
        app.tx(session -> {
            session.find(Member.class, 1L).login = "ada2";
            session.find(Member.class, 2L).login = "ben2";
            session.flush();
            session.persist(member(3, "ada"));
            for (int id = 0; id < 10_000; id++) {
                Payment payment = new Payment();
                payment.id = id;
                payment.memberId = null;
                session.persist(payment);
            }
            session.flush();
            session.persist(member(4, "ben"));
            session.persist(note(3, "ada"));
            session.persist(note(4, "ben"));
        });

        app.tenure().erase(Member.class, 1L, "request");
        app.tenure().erase(Member.class, 2L, "request");
        assertThat(app.db.rows("select id from Note where body is not null order by id"))
                .containsExactly("3", "4");
    }

    @OnBoth
    void receiptSaysThatARowWhichCommitsAfterAConcurrentRenameIsNotReached(App app) {
        Tenure tenure = app.start(Member.class, Note.class).tenure();
        app.persist(member(1, "ada"));
        app.tx(session -> {
            session.persist(note(1, "ada"));
            session.flush();
            app.change(Member.class, 1L, ada -> ada.login = "ada2");
        });

        assertThat(tenure.erase(Member.class, 1L, "request").notes())
                .anyMatch(
                        note -> note.contains("Note.createdBy") && note.contains("while the value was being changed"));
        assertThat(app.db.rows("select body from Note")).containsExactly("body");
        tenure.erase(Note.class, 1L, "request");
        assertThat(app.db.rows("select body from Note")).containsExactly("null");
    }

    @OnBoth
    void guardedWritesAreLinkedByTheNamesOfTheirTime(App app) {
        app.start(Member.class, Note.class).persist(member(2, "ben"));
        app.engine(app.db, RetentionEngine::installGuard);
        app.db.execute("insert into Note (id, body, createdBy) values (1, 'body', 'ada')");
        app.db.execute("insert into Member (id, login) values (1, 'ada')");
        app.db.execute("insert into Note (id, body, createdBy) values (2, 'body', 'ada')");
        app.db.execute("update Member set login = 'ada2' where id = 1");
        app.db.execute("update Member set login = 'ada' where id = 2");
        app.db.execute("insert into Note (id, body, createdBy) values (3, 'body', 'ada')");

        assertNotesAfterErasing(app, app.backup(app.db), new long[] {1}, "3");
    }

    @OnBoth
    void guardedRowIsNotTakenForTheSubjectWhoseColumnHasTheSameName(App app) {
        app.start(Member.class, Visit.class);
        for (long id = 0; id < 12; id++) {
            Visit visit = new Visit();
            visit.id = id;
            visit.login = "m" + id;
            app.persist(member(id, "m" + id), visit);
        }
        app.engine(app.db, RetentionEngine::installGuard);
        app.db.execute("update Visit set login = concat('m', mod(id + 1, 12))");

        for (long id = 1; id < 12; id++) {
            app.tenure().erase(Member.class, id, "request");
        }

        assertThat(app.db.rows("select id from Visit where page is not null")).containsExactly("11");
    }

    @OnBoth
    void rowThatHoldsTheIdOfALaterSubjectIsLinkedByTheSubjectsDelete(App app) {
        app.start(Member.class, Payment.class).persist(new Payment());
        Path backup = app.backup();
        app.persist(member(1, "ada"));
        app.remove(Member.class, 1L);

        app.tenure().erase(Member.class, 1L, "request");

        assertThat(app.db.rows("select card from Payment")).containsExactly("null");
        assertThat(app.restore(backup).rows("select card from Payment")).containsExactly("null");
        app.assertClean();
    }

    @OnBoth
    void receiptSaysThatANameWhichTenureNeverSawIsNotFollowed(App app) {
        Tenure tenure = app.start(Member.class, Note.class).tenure();
        app.persist(note(1, "ada"), note(2, "system"));
        app.db.execute("insert into Member (id, login) values (1, 'ada')", "update Member set login = 'ada2'");

        ErasureReceipt receipt = tenure.erase(Member.class, 1L, "request");

        assertThat(receipt.notes())
                .filteredOn(note -> note.contains("Note.createdBy"))
                .singleElement()
                .asString()
                .contains("Member.login", "erase those rows by their own ids")
                .doesNotContain("ada");
        assertThat(tenure.receipt(receipt.id()).notes()).anyMatch(note -> note.contains("Note.createdBy"));
        assertThat(tenure.erase(Note.class, 1L, "request").notes()).noneMatch(note -> note.contains("Member.login"));
        assertThat(app.db.rows("select id from Note where body is not null")).containsExactly("2");
    }

    private static void assertNotesAfterErasing(App app, Path backup, long[] members, String... left) {
        for (long member : members) {
            app.tenure().erase(Member.class, member, "request");
        }
        String query = "select id from Note where body is not null order by id";
        assertThat(app.db.rows(query)).containsExactly(left);
        assertThat(app.restore(backup).rows(query)).containsExactly(left);
        app.assertClean();
    }

    /** The second is written and committed between the settling of the first and its commit, so neither sees the other. */
    private static void commitTogether(App app, Object first, Object second) throws SQLException {
        try (Connection real = app.db.connect()) {
            Connection delayed = (Connection) Proxy.newProxyInstance(
                    App.class.getClassLoader(), new Class<?>[] {Connection.class}, (proxy, method, arguments) -> {
                        if (method.getName().equals("commit")) {
                            app.persist(second);
                        }
                        return method.invoke(real, arguments);
                    });
            try (Session session =
                    app.factory().withOptions().connection(delayed).openSession()) {
                session.beginTransaction();
                session.persist(first);
                session.getTransaction().commit();
            }
        }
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

    @OnBoth
    @Timeout(60)
    void renameDoesNotWaitForARowWithoutAShadowThatAnotherTransactionHasLocked(App app) throws SQLException {
        app.start(Member.class, Note.class).persist(member(1, "ada"));
        app.db.execute("insert into Note (id, body, createdBy) values (1, 'body', 'ada'), (2, 'body', 'ada')");
        try (Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            other.setAutoCommit(false);
            lock.execute("select * from Note where id = 2 for update");
            app.change(Member.class, 1L, ada -> ada.login = "ada2");
            other.rollback();
        }

        assertThat(app.tenure().erase(Member.class, 1L, "request").notes())
                .anyMatch(note -> note.contains("Note.createdBy"));
        assertThat(app.db.rows("select body from Note where id = 1")).containsExactly("null");
    }
}
