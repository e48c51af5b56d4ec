package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureSettings;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

/** Data subjects who give up the value that rows name them by, before the backfill has reached them or those rows. */
class NamesDuringBackfillTest {
    @Entity(name = "Club")
    @PurgePolicy(name = "clubs", attributes = "name")
    static class Club {
        @Id
        long id;

        String name;
    }

    @Entity(name = "Member")
    @PurgePolicy(
            name = "members",
            attributes = {"login", "email"})
    static class Member {
        @Id
        long id;

        @Column(unique = true)
        String login;

        String email;

        @ManyToOne
        @DataSubject
        @OnDelete(action = OnDeleteAction.CASCADE)
        Club club;
    }

    @Entity(name = "Note")
    @PurgePolicy(
            name = "notes",
            attributes = {"body", "author"})
    static class Note {
        @Id
        long id;

        String body = "body";

        @DataSubject(value = Member.class, by = "login")
        String author;
    }

    /** A member as the release before had it, with no policy. */
    @Entity(name = "EarlierMember")
    @Table(name = "Member")
    static class EarlierMember {
        @Id
        long id;

        String login;
        String email;
    }

    @OnBoth
    void renamedSubjectKeepsItsRows(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.persist(note(3, "ada"));
            app.change(Member.class, 1L, ada -> ada.login = "ada2");
            app.persist(member(3, "ada"), note(4, "ada"));
        });

        assertNotesAfterErasing(app, 1, "0", "2", "4");
    }

    @OnBoth
    void subjectThatABulkStatementRenamesKeepsItsRows(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> app.tx(session -> execute(session, "update Member set login = 'ada2' where id = 1")));

        assertNotesAfterErasing(app, 1, "0", "2");
    }

    @OnBoth
    void subjectThatABulkStatementDeletesKeepsItsRows(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> app.tx(session -> execute(session, "delete from Member where id = 1")));

        assertNotesAfterErasing(app, 1, "0", "2");
    }

    @OnBoth
    void subjectThatTheDatabaseDeletesByACascadeKeepsItsRows(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> app.remove(Club.class, 1L));

        assertNotesAfterErasing(app, 1, "0", "2");
    }

    @OnBoth
    void nameThatChangesHandsInOneTransactionLeavesOlderRowsWithItsFormerHolder(App app) throws Exception {
        createTables(app);
        duringBackfill(
                app,
                () -> app.tx(session -> {
                    passName(session);
                    session.persist(note(3, "ada"));
                }));

        assertNotesAfterErasing(app, 1, "0", "2", "3");
    }

    @OnBoth
    void rowThatIsEditedWhileItsNameChangesHandsMovesOnlyIfItIsGivenTheName(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.change(Member.class, 1L, ada -> ada.email = "new");
            app.tx(session -> {
                passName(session);
                session.find(Note.class, 1L).body = "edited";
                session.find(Note.class, 2L).author = "ada";
            });
        });

        assertNotesAfterErasing(app, 1, "0", "2");
    }

    @OnBoth
    void nodeThatHadNotHeardOfTheBackfillMustRenameAgain(App app) throws Exception {
        createTables(app);
        SessionFactory running = app.factory(app.db, Club.class, EarlierMember.class);
        Runnable rename = () -> running.inTransaction(session -> session.find(EarlierMember.class, 1L).login = "ada2");

        try (Connection other = lockFirstRows(app)) {
            app.set(TenureSettings.BACKFILL, "background").adopt(Club.class, Member.class, Note.class);
            assertThatThrownBy(rename::run).hasStackTraceContaining("Try again");
            rename.run();
            other.rollback();
        }
        awaitBackfill();

        assertNotesAfterErasing(app, 1, "0", "2");
    }

    private static void passName(Session session) {
        session.find(Member.class, 1L).login = "ada2";
        session.flush();
        session.persist(member(3, "ada"));
        session.flush();
    }

    private static void execute(Session session, String statement) {
        session.createMutationQuery(statement).executeUpdate();
    }

    private static void createTables(App app) {
        app.db.execute(
                "create table Club (id bigint primary key, name varchar(255))",
                "create table Member (id bigint primary key, login varchar(255) unique, email varchar(255),"
                        + " club_id bigint references Club on delete cascade)",
                "create table Note (id bigint primary key, body varchar(255), author varchar(255))",
                "insert into Club values (0, 'name'), (1, 'name')",
                "insert into Member values (0, 'zoe', 'mail', null), (1, 'ada', 'mail', 1), (2, 'ben', 'mail', null)",
                "insert into Note values (0, 'body', 'zoe'), (1, 'body', 'ada'), (2, 'body', 'ben')");
    }

    private static void duringBackfill(App app, Runnable work) throws Exception {
        try (Connection other = lockFirstRows(app)) {
            app.set(TenureSettings.BACKFILL, "background").adopt(Club.class, Member.class, Note.class);
            work.run();
            other.rollback();
        }
        awaitBackfill();
    }

    /** The backfill gets no further than a locked row. */
    private static Connection lockFirstRows(App app) throws Exception {
        Connection other = app.db.connect();
        other.setAutoCommit(false);
        try (Statement lock = other.createStatement()) {
            lock.execute("select * from Member where id = 0 for update");
            lock.execute("select * from Note where id = 0 for update");
        }
        return other;
    }

    private static void awaitBackfill() throws InterruptedException {
        for (Thread thread : Thread.getAllStackTraces().keySet()) {
            if (thread.getName().equals("tenure-backfill")) {
                thread.join();
            }
        }
    }

    private static void assertNotesAfterErasing(App app, long member, String... left) {

        Path backup = app.backup();
        app.tenure().erase(Member.class, member, "request");
        String query = "select id from Note where body is not null order by id";
        assertThat(app.db.rows(query)).containsExactly(left);
        assertThat(app.restore(backup).rows(query)).containsExactly(left);
        app.assertClean();
    }

    private static Member member(long id, String login) {
        Member member = new Member();
        member.id = id;
        member.login = login;
        return member;
    }

    private static Note note(long id, String author) {
        Note note = new Note();
        note.id = id;
        note.author = author;
        return note;
    }

    @OnBoth
    void rowThatIsEditedAfterItsNamePassedToAnExistingSubjectStaysWithTheFormerHolder(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.change(Member.class, 1L, ada -> ada.email = "new");
            app.change(Member.class, 2L, ben -> ben.email = "new");
            app.tx(session -> {
                session.find(Member.class, 1L).login = "ada2";
                session.flush();
                session.find(Member.class, 2L).login = "ada";
                session.flush();
                session.find(Note.class, 1L).body = "edited";
            });
        });
        assertNotesAfterErasing(app, 1, "0", "2");
    }
}
