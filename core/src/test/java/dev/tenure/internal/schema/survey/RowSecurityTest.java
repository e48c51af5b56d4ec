package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;

/** Row-level security is accepted where Tenure's role sees every row. A hidden row is never taken for a deleted one. */
class RowSecurityTest {
    private static final String SECURED =
            "alter table person enable row level security; create policy tenant on person using (id = 2)";
    private static final String FORCED = "alter table person force row level security";

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    @RetainPolicy(name = "kept")
    static class Member {
        @Id
        long id;

        String name = "Quill";
    }

    @OnPostgresAsOwner
    void ownerPassesIt(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE, SECURED);
        Path backup = db.backup();

        assertThat(db.erase("person", 1).isComplete()).isTrue();
        assertThat(db.restore(backup).rows("select id, email from person order by 1"))
                .containsExactly("1|null", "2|bo@example.test");
    }

    @OnPostgresAsOwner
    void policyThatShowsEveryRowIsAcceptedUnlessAnotherRestrictsIt(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT,
                Policed.PEOPLE,
                SECURED,
                FORCED,
                "create policy everything on person to owner using (true)");
        Path backup = db.backup();
        db.erase("person", 1);
        assertThat(db.restore(backup).rows("select id, email from person order by 1"))
                .containsExactly("1|null", "2|bo@example.test");

        db.execute("create policy frozen on person as restrictive for update using (id = 1)");

        db.assertBackupRefused("person", "row-level security");
    }

    @OnPostgresAsOwner
    void hiddenRowsRefuseANewPolicy(App app) {
        assertThatThrownBy(() -> Policed.of(app, Policed.CONTACT, Policed.PEOPLE, SECURED, FORCED))
                .hasMessageContainingAll("row-level security", "BYPASSRLS");
    }

    @OnPostgresAsOwner
    void rowsThatAreHiddenLaterAreNeitherBackedUpAsDeletedNorCalledErased(App app) {
        Policed db = Policed.of(
                app, Policed.CONTACT, Policed.PEOPLE, "update person set left_on = '2024-01-01' where id = 1");
        db.execute(SECURED, FORCED);

        db.assertBackupRefused("person", "row-level security");
        assertThatThrownBy(() -> db.erase("person", 1)).hasMessageContaining("row-level security");
        assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                .singleElement()
                .asString()
                .contains("row-level security");
        assertThat(db.sweepOn("2030-01-01").failures())
                .singleElement()
                .asString()
                .contains("row-level security");

        db.execute("alter table person no force row level security");
        assertThat(db.verify().differences()).isEmpty();
        assertThat(db.restore(db.backup()).rows("select email from person order by id"))
                .containsExactly("ada@example.test", "bo@example.test");
    }

    @OnPostgresAsOwner
    void applicationWritesWhatItCanReadBackAndNothingElse(App app) {
        app.start(Member.class).persist(new Member());
        app.db.execute(
                "alter table member enable row level security, force row level security",
                "create policy shown on member using (name <> 'secret') with check (true)");
        app.start(Member.class).change(Member.class, 0L, member -> member.name = "Wren");
        Member hidden = new Member();
        hidden.id = 1;
        hidden.name = "secret";

        assertThatThrownBy(() -> app.persist(hidden)).hasStackTraceContaining("row-level security hides rows");

        app.db.execute("alter table member no force row level security");
        assertThat(app.db.rows("select name from member")).containsExactly("Wren");
        app.assertClean();
    }

    @OnPostgresAsOwner
    void hiddenShadowsStopPurgesToo(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE);
        db.execute("alter table person_shadow enable row level security, force row level security");

        db.assertBackupRefused("person_shadow");
        assertThatThrownBy(() -> db.sweepOn("2030-01-01")).hasMessageContaining("person_shadow");
    }
}
