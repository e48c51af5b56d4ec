package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.operations.host.OpenSessions;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.sql.Connection;
import java.sql.Savepoint;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.Session;

/** Work that was rolled back to a savepoint leaves no trace, and work that was not is settled all the same. */
class SavepointsTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    @RetainPolicy(name = "plans", attributes = "plan", exact = true)
    static class Member {
        @Id
        long id;

        String name = "Quill";
        String plan = "basic";
    }

    private static Member member(long id) {
        Member member = new Member();
        member.id = id;
        return member;
    }

    private static void undone(Session session, Runnable work) {
        session.flush();
        Savepoint savepoint = session.doReturningWork(Connection::setSavepoint);
        work.run();
        session.flush();
        session.doWork(connection -> connection.rollback(savepoint));
        session.clear();
    }

    private static void replace(Session session, long id) {
        session.remove(session.find(Member.class, id));
        session.flush();
        session.persist(member(id));
    }

    private static List<String> history(App app, long id) {
        return app.tenure().archive().history(Member.class, id).stream()
                .map(snapshot -> snapshot.entity().plan)
                .toList();
    }

    /** As under Spring, where each call of Tenure first settles what the transaction has written. */
    private static void settle(App app, Session session, Session[] open) {
        open[0] = session;
        app.tenure().policies();
        open[0] = null;
    }

    @OnBoth
    void heldRowWhoseReplacementIsUndoneKeepsItsHoldAndHasNoSnapshot(App app) {
        app.start(Member.class).persist(member(1), member(2), member(3));
        app.tenure().holds().place("case", Member.class, 1L, "dispute");

        app.tx(session -> {
            undone(session, () -> {
                replace(session, 1);
                session.createMutationQuery("delete from Member where id = 2").executeUpdate();
                session.persist(member(2));
            });
            replace(session, 3);
        });

        assertThat(List.of(history(app, 1), history(app, 2), history(app, 3)))
                .containsExactly(List.of(), List.of(), List.of("basic"));
        assertThat(app.db.count("tenure_link")).isZero();
        app.tenure().erase(Member.class, 1L, "request");
        assertThat(app.restore(app.backup()).rows("select name from Member where id = 1"))
                .containsExactly("Quill");
    }

    @OnBoth
    void settlingThatIsUndoneIsDoneAgain(App app) {
        Session[] open = {null};
        app.set(OpenSessions.SETTING, (OpenSessions)
                () -> Stream.<EntityManager>ofNullable(open[0]).toList());
        app.start(Member.class).persist(member(1), member(2), member(3));

        app.tx(session -> {
            session.find(Member.class, 1L).plan = "gold";
            undone(session, () -> {
                session.find(Member.class, 2L).plan = "never";
                session.remove(session.find(Member.class, 3L));
                settle(app, session, open);
                session.persist(member(3));
            });
            session.remove(session.find(Member.class, 2L));
        });

        assertThat(List.of(history(app, 1), history(app, 2), history(app, 3)))
                .containsExactly(List.of("basic"), List.of("basic"), List.of());
        app.assertRestoresWhole();
    }
}
