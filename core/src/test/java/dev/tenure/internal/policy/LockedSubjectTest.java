package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.hibernate.Session;
import org.junit.jupiter.api.Tag;

/** The manual's advice to lock a data subject while writing a row that names them by a unique attribute. */
@Tag(Suite.ALWAYS_ON_POSTGRES)
class LockedSubjectTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members", attributes = "login")
    static class Member {
        @Id
        long id;

        @Column(unique = true)
        String login;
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

    @OnBoth
    void rowStaysWithALockedSubjectThatAnotherTransactionRenames(App app) throws Exception {
        assertNoteStaysWithItsAuthor(app, () -> app.change(Member.class, 1L, ada -> ada.login = "ada2"));
    }

    @OnBoth
    void rowStaysWithALockedSubjectThatAnotherTransactionDeletes(App app) throws Exception {
        assertNoteStaysWithItsAuthor(app, () -> app.remove(Member.class, 1L));
    }

    private static void assertNoteStaysWithItsAuthor(App app, Runnable giveUpLogin) throws Exception {
        app.start(Member.class, Note.class).persist(member(1, "ada"));
        try (Session session = app.factory().openSession()) {
            session.beginTransaction();
            session.persist(note(1, session.find(Member.class, 1L, LockModeType.PESSIMISTIC_READ).login));
            session.flush();
            CompletableFuture<Void> other =
                    CompletableFuture.runAsync(giveUpLogin).orTimeout(30, TimeUnit.SECONDS);
            while (!isAnyoneBlocked(app)) {
                assertThat(other).as("the writer that must wait for the lock").isNotDone();
            }
            session.getTransaction().commit();
            other.get();
        }
        app.persist(member(2, "ada"), note(2, "ada"));
        Path backup = app.backup();

        app.tenure().erase(Member.class, 1L, "request");

        String notes = "select id, author, body from Note order by id";
        assertThat(app.db.rows(notes)).containsExactly("1|null|null", "2|ada|body");
        assertThat(app.restore(backup).rows(notes)).containsExactly("1|null|null", "2|ada|body");
    }

    private static boolean isAnyoneBlocked(App app) {
        String blocked = app.db.isPostgres()
                ? "pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
                : "information_schema.sessions where blocker_id is not null";
        return app.db.count(blocked) > 0;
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
}
