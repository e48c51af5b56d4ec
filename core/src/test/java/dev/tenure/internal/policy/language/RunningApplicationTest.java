package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.policy.Policy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.LongStream;
import org.hibernate.SessionFactory;

/** Policies in SQL beside an application that is running, and beside its annotations. */
class RunningApplicationTest {
    private static final String KEEP = "CREATE RETAIN EXACT memos AS SELECT * FROM Memo";

    @Entity(name = "Memo")
    static class Memo {
        @Id
        long id;

        @Version
        int version;

        String body = "v1";
        int stars;
        LocalDate writtenOn = LocalDate.parse("2024-01-01");

        Memo() {}

        Memo(long id) {
            this.id = id;
        }
    }

    @Entity(name = "Memo")
    @RetainPolicy(name = "memos")
    static class AnnotatedMemo {
        @Id
        long id;

        @Version
        int version;

        String body;
        int stars;
        LocalDate writtenOn;
    }

    @Entity(name = "Visit")
    @PurgePolicy(name = "visits", attributes = "reason", from = "madeOn", after = "P2Y", when = "kind = 'walk-in'")
    static class Visit {
        @Id
        long id;

        String reason;
        String kind;
        LocalDate madeOn;
    }

    private static void writeOnEveryPath(App app) {
        app.change(Memo.class, 1L, memo -> memo.body = "v2");
        app.tx(session -> session.createMutationQuery("update Memo set body = 'v3' where id = 1")
                .executeUpdate());
        app.remove(Memo.class, 1L);
        app.persist(new Memo(2));
        app.assertClean();
        assertThat(app.tenure().archive().history(Memo.class, 1L))
                .extracting(snapshot -> snapshot.entity().body)
                .containsExactly("v1", "v2", "v3");
    }

    @OnBoth
    void nextWriteFollowsANewPolicy(App app) {
        app.start(Memo.class, Visit.class).persist(new Memo(1));

        app.sql(KEEP);

        writeOnEveryPath(app);
    }

    @OnBoth
    void applicationThatHadNoPolicyFollowsTheFirst(App app) {
        app.start(Memo.class).persist(new Memo(1));
        assertThat(app.db.tables()).hasSize(1);

        app.sql(KEEP);

        writeOnEveryPath(app);
    }

    @OnBoth
    void bulkStatementAndLargeTransactionFollowANewPolicy(App app) {
        app.start(Memo.class, Visit.class).persist(new Memo(1));
        SessionFactory second = app.factory(app.db, Memo.class, Visit.class);
        app.sql(KEEP);

        app.tx(session -> session.createNativeMutationQuery("delete from Memo").executeUpdate());
        second.inTransaction(session -> LongStream.range(2, 1100).forEach(id -> session.persist(new Memo(id))));

        app.assertClean();
        assertThat(app.tenure().archive().history(Memo.class, 1L)).hasSize(1);
    }

    @OnBoth
    void policyOutlivesARestartAndOnlyADeclaredAnnotationReplacesIt(App app) {
        app.start(Memo.class, Visit.class).persist(new Memo(1));
        app.sql(KEEP.replace("EXACT", ""));

        app.start(Memo.class, Visit.class).remove(Memo.class, 1L);
        assertThat(app.tenure().archive().history(Memo.class, 1L)).hasSize(1);

        assertThat(app.startAccepting(AnnotatedMemo.class, Visit.class)).contains("was created in SQL");
        assertThat(app.tenure().policies()).extracting(Policy::statement).containsExactly("", "");
    }

    @OnBoth
    void annotationsAreListedButOnlyADeploymentChangesThem(App app) {
        app.start(Memo.class, Visit.class).tenure().sql(KEEP);

        assertThat(app.sql("SHOW POLICIES").get(0).rows())
                .extracting(row -> row.get(0), row -> row.get(2), row -> row.get(4))
                .containsExactly(tuple("memos", "SQL", KEEP), tuple("visits", "annotation on Visit", ""));
        assertThatThrownBy(() -> app.sql("DROP PURGE visits")).hasMessageContaining("only a deployment changes it");
    }

    @OnBoth
    void statementKnowsWhatTheMappingSaysOfATableThatIsNotPoliced(App app) {
        app.start(Memo.class, Visit.class).persist(new Memo(1));
        app.db.execute("alter table Memo alter column stars drop not null");

        assertThatThrownBy(() -> app.sql("CREATE PURGE p AS SELECT stars FROM Memo"))
                .hasMessageContaining("Memo.stars is a primitive");
        app.sql("CREATE PURGE p AS SELECT body FROM Memo WHERE age(writtenOn) > '1 year'; PURGE p");

        assertThat(app.db.rows("select body, version from Memo")).containsExactly("null|1");
    }

    @OnBoth
    void statementCompilesToTheSameRuleAsTheAnnotation(App app) {
        app.start(Visit.class)
                .tenure()
                .sql(
                        "CREATE PURGE twin AS SELECT reason FROM Visit WHERE kind = 'walk-in' AND madeOn < now() - INTERVAL '2 years'");

        List<Rule> rules =
                app.engine(app.db, engine -> engine.installation().catalog().rules());

        assertThat(rules.get(0))
                .usingRecursiveComparison()
                .comparingOnlyFields(
                        "draft.table",
                        "draft.anchor",
                        "draft.when.inputs",
                        "draft.parts",
                        "draft.policy.period",
                        "draft.policy.kind",
                        "fragile")
                .isEqualTo(rules.get(1));
    }
}
