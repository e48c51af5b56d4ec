package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Kept;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import java.nio.file.Path;
import java.util.List;

/** A nullable key with ON DELETE CASCADE takes its row along, as a DELETE would, unless that is retained or held. */
class CascadeTest {
    private static final String TOKENS =
            "create table token (id int primary key, person_id int references person on delete cascade, secret varchar(9), made date default date '2025-01-01');"
                    + " insert into token (id, person_id, secret) values (1, 1, 'tok-one'), (2, 2, 'tok-two'), (3, null, 'tok-free')";

    @OnBothAsOwner
    void childGoesFromTheLiveTableAndFromOlderBackups(App app) {
        Policed db = Policed.of(
                app, Policed.WHOLE, Policed.PEOPLE, TOKENS, "update person set left_on = '2024-01-01' where id = 2");
        Path backup = db.backup();
        assertThat(app.expand(backup)).doesNotContain("tok-one");

        assertThat(db.erase("person", 1).isComplete()).isTrue();
        assertThat(db.restore(backup).rows("select id, person_id from token order by 1"))
                .containsExactly("2|2", "3|null")
                .isEqualTo(db.rows("select id, person_id from token order by 1"));

        assertThat(db.sweepOn("2100-01-01").failures()).isEmpty();
        assertThat(db.restore(backup).rows("select id from token"))
                .containsExactly("3")
                .isEqualTo(db.rows("select id from token"));
    }

    @OnBothAsOwner
    void retainedChildStaysUntilItsRetentionEnds(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE + "; create retain tokens as select * from token where made > now() - interval '3 years'",
                Policed.PEOPLE,
                TOKENS);
        Path backup = db.backup();

        assertThat(db.erase("person", 1).kept()).extracting(Kept::reason).contains(Kept.Reason.RETAINED);
        assertThat(db.rows("select secret, name from token join person on person.id = person_id where token.id = 1"))
                .containsExactly("tok-one|null");

        db.sweepOn("2028-01-01");
        assertThat(db.restore(backup).rows("select id from token order by 1"))
                .containsExactly("2", "3")
                .isEqualTo(db.rows("select id from token order by 1"));
    }

    @OnBothAsOwner
    void cascadeGoesAllTheWayDownATreeAndAHoldStopsIt(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                Policed.PEOPLE,
                "create table post (id int primary key, person_id int references person on delete cascade, parent int references post on delete cascade)",
                "insert into post values (1, 1, null), (2, null, 1), (3, null, 2), (4, null, 3), (5, 2, null), (6, null, 5), (7, null, 6), (8, null, 7), (9, null, null)");
        Path backup = db.backup();
        app.engine(
                app.db,
                engine -> engine.holds()
                        .place(
                                "case",
                                engine.installation().catalog().tables().get(1),
                                space -> List.of(new RowKey(List.of("8"))),
                                "dispute"));

        db.erase("person", 1);
        assertThat(db.erase("person", 2).isComplete()).isFalse();
        assertThat(db.rows("select id from post order by 1")).contains("8", "9").doesNotContain("1", "2", "3", "4");

        app.engine(app.db, engine -> {
            engine.holds().release("case", "settled");
            return engine.sweep(false);
        });
        assertThat(db.restore(backup).rows("select id from post"))
                .containsExactly("9")
                .isEqualTo(db.rows("select id from post"));
    }

    @OnBothAsOwner
    void cascadeThatComesToAnExistingDatabaseMakesScheduledSweepsWait(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                Policed.PEOPLE,
                "update person set left_on = '2020-01-01' where id = 1",
                "create table token (id int primary key, person_id int, constraint fk foreign key (person_id) references person)",
                "insert into token values (1, 1)");
        db.execute(
                "alter table token drop constraint fk",
                "alter table token add constraint fk foreign key (person_id) references person on delete cascade");
        db.execute("update tenure_instance set brake = ''");

        assertThat(app.engine(app.db, engine -> engine.sweep(true)).notes())
                .anyMatch(note -> note.contains("made existing values due"));
        assertThat(app.db.count("token")).isOne();

        db.sweepOn("2025-01-01");
        assertThat(app.db.count("token")).isZero();
    }
}
