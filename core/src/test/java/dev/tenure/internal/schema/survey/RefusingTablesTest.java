package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.SweepReport;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A table that refuses a purge is listed by name, with no value, and the sweep does the others. */
@Tag(Suite.LONG)
class RefusingTablesTest {
    private static final String POLICIES =
            "create purge events with (keys = day) as select * from event where on_day < now() - interval '1 year';"
                    + " create purge people with (keys = day) as select * from person where left_on < now() - interval '2 years'";

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        String name = "Quill";
    }

    @Entity(name = "Notice")
    @Table(
            check =
                    @jakarta.persistence.CheckConstraint(
                            name = "has_target",
                            constraint = "member_id is not null or address is not null"))
    static class Notice {
        @Id
        long id;

        @ManyToOne
        Member member;

        String address;
    }

    private static String raising(String body) {
        return "create function refuse() returns trigger language plpgsql as $$ begin " + body
                + "; end $$; create trigger refuse before delete on event for each row execute function refuse()";
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "return null",
                "raise exception '%', old.what",
                "raise exception '%', old.what using errcode = '42501'",
                "raise exception '%', old.what using errcode = '55000'",
                "raise exception '%', old.what using errcode = '08006', constraint = old.what",
                "execute 'select ' || old.what",
                "RULE",
                "REVOKE"
            })
    void sweepListsTheTableAndPurgesTheOthers(String way) throws Exception {
        try (App app = App.asOwner(TestDatabase.Kind.POSTGRES)) {
            Policed db = Policed.of(
                    app,
                    POLICIES,
                    Policed.PEOPLE,
                    "update person set left_on = '2024-06-01'",
                    "create table event (id int primary key, what text, on_day date)",
                    "insert into event select n, 'secret', '2024-06-01' from generate_series(1, 7) n");
            Path backup = db.backup();
            db.execute(
                    way.equals("RULE")
                            ? "create rule refuse as on delete to event do instead nothing"
                            : way.equals("REVOKE") ? "revoke delete on event from owner" : raising(way));

            SweepReport report = db.sweepOn("2030-01-01");

            assertThat(report.failures())
                    .singleElement()
                    .asString()
                    .contains("and 2 more of event were not purged")
                    .doesNotContain("secret");
            assertThat(db.rows("select id from person")).isEmpty();
            assertThat(db.restore(backup).rows("select (select count(*) from person), (select count(*) from event)"))
                    .containsExactly("0|7");
        }
    }

    @OnBothAsOwner
    void erasureThatBreaksACheckNamesItAndIsFinishedLater(App app) {
        Notice notice = new Notice();
        notice.member = new Member();
        app.start(Member.class, Notice.class).persist(notice.member, notice);
        Path backup = app.backup();

        assertThat(catchThrowable(() -> app.tenure().erase(Member.class, 0L, "request"))
                        .getMessage())
                .contains("recorded, but not finished")
                .containsIgnoringCase("constraint has_target")
                .containsIgnoringCase("on notice");

        app.remove(Notice.class, 0L);
        app.sweepOn("2025-01-02");
        assertThat(app.db.count("member")).isZero();
        assertThat(app.restore(backup).rows("select id, member_id, (select count(*) from member) from notice"))
                .containsExactly("0|null|0");
    }

    @OnBothAsOwner
    void databaseErrorsNameTheirConstraintOrColumnAndNoValue(App app) {
        app.db.execute(
                "create table a (id varchar(9), n varchar(6) not null, constraint a_key primary key (id), constraint long_enough check (length(n) > 4))",
                "create table b (a_id varchar(9), constraint to_a foreign key (a_id) references a)",
                "create unique index only_once on a (n)",
                "insert into a values ('1', 'secret')");
        Map<String, String> named = Map.of(
                "a values ('2', ?)",
                "only_once",
                "a values ('2', left(?, 4))",
                "long_enough",
                "b values (?)",
                "to_a",
                "a values (?, null)",
                "column n");

        named.forEach((insert, name) -> assertThat(catchThrowable(() -> app.transactions(app.db)
                                .run(sql -> sql.batch("insert into " + insert, List.of(List.of("secret")))))
                        .getMessage())
                .containsIgnoringCase(name)
                .doesNotContain("secr"));
        app.db.execute("insert into b values ('1')");
        assertThat(catchThrowable(() -> app.transactions(app.db).run(sql -> sql.update("delete from a")))
                        .getMessage())
                .containsPattern("(?i)to_a, table (public.)?b");
    }
}
