package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.Kept;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** What appears after the policy was made is policed or refused as if it had been there, with no guard installed. */
class LateChangesTest {
    private static final String NUMBERED =
            "create table person (id varchar(9) primary key, left_on date); insert into person values ('NO-111', null), ('NO-222', null)";
    private static final String PARTITIONED =
            "create table person (id int primary key, name text, email text, left_on date) partition by range (id);"
                    + " create table early partition of person for values from (0) to (10); create table late partition of person for values from (10) to (20);"
                    + " insert into person values (1, 'Ada', 'ada@example.test'), (11, 'Bo', 'bo@example.test')";

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        String name = "Quill";
    }

    @OnBothAsOwner
    void backupAdoptsATableWithANewForeignKey(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, NUMBERED);
        db.execute(
                "create table ticket (id int primary key, person_id varchar(9) references person)",
                "insert into ticket values (1, 'NO-111'), (2, 'NO-222')");
        assertThat(db.verify().differences()).singleElement().asString().containsIgnoringCase("ticket.person_id");

        Path backup = db.backup();

        assertThat(app.expand(backup)).doesNotContain("NO-111");
        assertThat(db.erase("person", "NO-111").isComplete()).isTrue();
        assertThat(db.restore(backup).rows("select * from ticket order by id")).containsExactly("1|null", "2|NO-222");
    }

    @OnBothAsOwner
    void erasureAdoptsANewForeignKeyOfAPolicedTableAndRenewsTheGuard(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, NUMBERED);
        app.engine(app.db, RetentionEngine::installGuard);
        db.execute(
                "create table ticket (id int primary key, person_id varchar(9) references person)",
                "insert into ticket values (1, 'NO-111')");

        db.erase("person", "NO-111");
        db.execute("insert into ticket values (2, 'NO-222')");

        assertThat(db.rows("select * from ticket order by id")).containsExactly("1|null", "2|NO-222");
        assertThat(app.db.count("tenure_journal")).isOne();
    }

    @OnBothAsOwner
    void requiredKeyThatComesLaterKeepsItsRowAndSaysSo(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, NUMBERED);
        db.execute(
                "create table ticket (id int primary key, person_id varchar(9) not null references person)",
                "insert into ticket values (1, 'NO-111')");

        Path backup = db.backup();

        assertThat(app.expand(backup)).doesNotContain("NO-111");
        assertThat(db.warnings()).singleElement().asString().contains("NOT NULL");
        assertThat(db.erase("person", "NO-111").kept()).extracting(Kept::reason).containsExactly(Kept.Reason.NEEDED);
        db.execute("delete from ticket");
        db.backup();
        db.sweepOn("2025-01-02");
        assertThat(db.restore(backup).rows("select id from person")).containsExactly("NO-222");
    }

    @OnBothAsOwner
    void tableThatCannotBeAdoptedRefusesTheBackupUntilItIsFixed(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, NUMBERED);
        db.execute(
                "create table visit (n int not null, person_id varchar(9) references person)",
                "insert into visit values (1, 'NO-111')",
                "create table ticket (id int primary key, person_id varchar(9) references person)",
                "insert into ticket values (1, 'NO-222')");

        db.assertBackupRefused("no primary key");
        assertThat(db.erase("person", "NO-222").copies())
                .singleElement()
                .asString()
                .isEqualToIgnoringCase("visit");
        assertThat(db.rows("select * from ticket")).containsExactly("1|null");

        db.execute("alter table visit add primary key (n)");
        assertThat(app.expand(db.backup())).doesNotContain("NO-111");
    }

    @OnBothAsOwner
    void keyToAPurgedColumnRefusesTheBackupUntilItIsAccepted(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE, "alter table person add unique (email)");
        db.execute(
                "create table bounce (id int primary key, email varchar(99) references person (email))",
                "insert into bounce values (1, 'ada@example.test')");

        db.assertBackupRefused("other than the primary key", "ACCEPT COPY");
        app.sql("accept copy bounce");

        assertThat(db.restore(db.backup()).contents()).isEqualTo(app.db.contents());
    }

    @OnBothAsOwner
    void droppedForeignKeyIsStillFollowed(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                NUMBERED,
                "create table ticket (id int primary key, person_id varchar(9), constraint fk foreign key (person_id) references person)",
                "insert into ticket values (1, 'NO-111')");
        db.execute(
                "alter table ticket drop constraint fk",
                "create table note (id int primary key, person_id varchar(9) references person)");

        assertThat(app.expand(db.backup())).doesNotContain("NO-111");
        assertThat(db.warnings()).singleElement().asString().contains("was dropped, and purges still follow it");
        ErasureReceipt receipt = db.erase("person", "NO-111");
        assertThat(receipt.isComplete()).isTrue();
        assertThat(receipt.notes()).anyMatch(note -> note.contains("was dropped"));
    }

    @OnPostgresAsOwner
    void inheritanceRefusesTheBackup(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE);
        db.execute("create table former () inherits (person)");
        db.assertBackupRefused("person", "inheritance");
        assertThat(db.verify().isClean()).isFalse();

        db.execute("drop table former", "create table party (id int)", "alter table person inherit party");
        db.assertBackupRefused("person", "inheritance");

        db.execute(
                "alter table person no inherit party",
                "create table everyone (like person) partition by range (id)",
                "alter table everyone attach partition person default");
        db.assertBackupRefused("person", "partition");
    }

    @OnPostgresAsOwner
    void attachedPartitionIsPolicedAndADetachedOneRefusesTheBackup(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, PARTITIONED);
        db.execute(
                "create table latest (like person)",
                "insert into latest values (21, 'Cy', 'cy@example.test')",
                "alter table person attach partition latest default");
        Path backup = db.backup();
        assertThat(app.expand(backup)).doesNotContain("@example.test");
        assertThat(db.restore(backup).contents()).isEqualTo(app.db.contents());

        db.execute(
                "alter table person detach partition early",
                "alter table early rename to shelved",
                "alter table shelved rename email to mail");

        db.assertBackupRefused("shelved");
        assertThat(db.erase("person", 1).copies()).containsExactly("shelved");
        db.execute("drop table shelved");
        assertThat(app.expand(db.backup())).doesNotContain("@example.test");
    }

    @OnPostgresAsOwner
    void keyToOnePartitionIsFollowed(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, PARTITIONED);
        db.execute(
                "create table ticket (id int primary key, person_id int references late)",
                "insert into ticket values (1, 11)");
        Path backup = db.backup();

        db.erase("person", 11);

        assertThat(db.restore(backup).rows("table ticket")).containsExactly("1|null");
    }

    @OnPostgresAsOwner
    void tableThatWasSwappedOutRefusesTheBackup(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT,
                Policed.PEOPLE,
                "create table supplier (like person)",
                "insert into supplier values (1)");
        assertThat(db.warnings()).isEmpty();

        db.execute(
                "drop table supplier",
                "alter table person rename to person_old",
                "create table person (like person_old including all)",
                "insert into person table person_old");

        db.assertBackupRefused("person_old");
    }

    @OnPostgresAsOwner
    void tableThatWasSwappedForAnOlderOneRefusesTheBackup(App app) {
        Policed db = Policed.of(
                app, Policed.CONTACT, Policed.PEOPLE.split(";", -1)[0].replace("person", "green"), Policed.PEOPLE);

        db.execute("alter table person rename to blue", "alter table green rename to person");

        db.assertBackupRefused("blue");
    }

    @OnPostgresAsOwner
    void conditionThatCanNoLongerBeTestedIsAFailureOfEverySweep(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT + " and state = 'left'",
                Policed.PEOPLE,
                "create type state as enum ('left')",
                "alter table person add state state default 'left'",
                "update person set left_on = '2024-01-01'");
        db.execute("alter type state rename value 'left' to 'gone'");

        assertThat(db.sweepOn("2030-01-01").failures())
                .singleElement()
                .asString()
                .contains("condition of \"contact\"");
        assertThat(db.sweepOn("2030-01-02").failures()).hasSize(1);

        db.execute("alter type state rename value 'gone' to 'left'");
        db.backup();
        assertThat(db.sweepOn("2030-01-03").failures()).isEmpty();
        assertThat(db.rows("select email from person")).containsOnly("null");
    }

    @Test
    void invisibleColumnsOfH2ComeBack() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Policed db = Policed.of(
                    app,
                    Policed.CONTACT,
                    Policed.PEOPLE,
                    "alter table person add tag varchar(9) invisible default 'a'");
            db.execute(
                    "create table note (id int primary key, hidden varchar(9) invisible)",
                    "insert into note (id, hidden) values (1, 'b')");

            TestDatabase restored = db.restore(db.backup());

            assertThat(restored.rows("select tag, hidden from person, note")).containsExactly("a|b", "a|b");
            assertThat(restored.rows("select * from note")).containsExactly("1");
        }
    }

    @OnPostgresAsOwner
    void secondInstallationRefusesTheBackupOfTheFirst(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE, "create schema b");
        Object keys = app.keys().toString();
        app.set("hibernate.default_schema", "b")
                .set(
                        TenureSettings.KEYS_LOCATION,
                        app.directory.resolve("other").toString())
                .start(Member.class)
                .persist(new Member());
        assertThatThrownBy(() -> app.tenure().sql("create purge twice as select email from public.person"))
                .hasMessageContaining("the installation in schema public polices it");
        app.set(TenureSettings.KEYS_LOCATION, keys);

        db.assertBackupRefused("Schema b has another installation");
    }

    @OnPostgresAsOwner
    void applicationStillStartsAndWritesWhenTheDatabaseHasChangedUnderItsPolicy(App app) {
        app.start(Member.class);
        app.db.execute(
                "create table former () inherits (member)", "create table visit (member_id bigint references member)");

        try (CapturedLog log = new CapturedLog()) {
            app.start(Member.class).persist(new Member());
            assertThat(log.text()).contains("Backups are refused", "inheritance", "visit");
        }
        assertThat(app.db.count("member_shadow")).isOne();
    }

    @OnPostgresAsOwner
    void roleThatMayNotAdoptRefusesOnlyTheBackup(App app) {
        Policed db = Policed.of(app, Policed.WHOLE, NUMBERED);
        db.execute(
                "create table ticket (id int primary key, person_id varchar(9) references person)",
                "insert into ticket values (1, 'NO-111')");
        app.db
                .asSuperuser()
                .execute(
                        "alter schema public owner to current_user",
                        "revoke create on schema public from public",
                        "grant usage on schema public to owner");

        db.assertBackupRefused("ticket", "create table if not exists");
        assertThat(db.erase("person", "NO-222").copies()).containsExactly("ticket");
    }
}
