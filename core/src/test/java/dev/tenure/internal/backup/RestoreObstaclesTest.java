package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

/** Whatever a restore cannot make, the rows come back, and the report has the statement that makes it. */
class RestoreObstaclesTest {

    @Entity(name = "Person")
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P1Y")
    static class Person {
        @Id
        int id;

        String name;
        String email;
        LocalDate leftOn;
    }

    private static void start(App app, String... more) {
        app.db.execute(
                "create table person (id int primary key, name varchar(255), email varchar(255), leftOn date)",
                "insert into person values (1, 'Ada', 'ada@one.test', null), (2, 'Ada', 'ada@two.test', null), (3, 'Bo', 'bo@one.test', null)");
        app.adopt(Person.class);
        app.db.execute(more);
    }

    /** Erases the first two addresses, which what the backup has does not allow. */
    private static Path backUpThenErase(App app, String... drops) {
        Path backup = app.backup();
        app.db.execute(drops);
        app.tenure().erase(Person.class, 1, "request");
        app.tenure().erase(Person.class, 2, "request");
        return backup;
    }

    private static TestDatabase assertRowsComeBack(App app, Path backup) {
        TestDatabase restored = app.restore(backup);
        assertThat(restored.asSuperuser().contents())
                .isEqualTo(app.db.asSuperuser().contents());
        assertThat(app.lastRestore().tablesLackingRows()).isEmpty();
        assertThat(app.lastRestore().warnings().toString()).doesNotContain(".test", "Ada");
        return restored;
    }

    private static String[] statements(App app) {
        return app.lastRestore().unmade().stream()
                .map(UnrestoredObject::statement)
                .toArray(String[]::new);
    }

    private static void assertUnmade(App app, String... names) {
        assertThat(app.lastRestore().unmade()).hasSize(names.length);
        assertThat(app.lastRestore().unmade().stream()
                        .map(UnrestoredObject::what)
                        .toList()
                        .toString()
                        .toLowerCase(Locale.ROOT))
                .contains(names);
    }

    @OnBothAsOwner
    void uniqueKeyThatPurgedValuesBreakIsReportedAndTheOthersStay(App app) {
        start(
                app,
                "alter table person add constraint once unique nulls not distinct (email)",
                "alter table person add constraint harmless unique (id, name)",
                "create table badge (id int, name varchar(255), constraint worn foreign key (id, name) references person (id, name))");
        TestDatabase restored =
                assertRowsComeBack(app, backUpThenErase(app, "alter table person drop constraint once"));
        assertUnmade(app, "once");
        assertThatThrownBy(() -> restored.execute("insert into badge values (9, 'x')"))
                .hasMessageMatching("(?is).*worn.*");

        restored.execute("update person set email = 'new' where id = 1");
        restored.execute(statements(app));
        assertThatThrownBy(() -> restored.execute("update person set email = 'new'"))
                .hasMessageMatching("(?is).*once.*");
    }

    @OnPostgresAsOwner
    void partialExpressionDeferredAndExclusionIndexesGiveWayToTheRows(App app) {
        start(
                app,
                "create unique index partial on person (name) where email is null",
                "create unique index folded on person (coalesce(email, ''))",
                "create index failing on person ((1 / length(coalesce(email, ''))))",
                "alter table person add constraint postponed unique nulls not distinct (email) deferrable initially deferred",
                "alter table person add constraint apart exclude ((coalesce(email, '')) with =)",
                "create index fine on person (lower(email)); comment on index fine is 'kept'");
        TestDatabase restored = assertRowsComeBack(
                app,
                backUpThenErase(
                        app,
                        "drop index partial, folded, failing",
                        "alter table person drop constraint postponed, drop constraint apart"));
        assertUnmade(app, "partial", "folded", "failing", "postponed", "apart");
        assertThat(restored.rows("select obj_description('fine'::regclass)")).containsExactly("kept");
        restored.execute("update person set email = 'e' || id");
        restored.execute(statements(app));
    }

    @OnBothAsOwner
    void domainThatRefusesThePurgedValueAppliesOnlyToLaterWrites(App app) {
        app.db.execute(
                "create domain address as varchar(255)",
                "create table person (id int primary key, name varchar(255), email address, leftOn date)",
                "insert into person values (1, 'Ada', 'a', null), (2, 'Bo', 'b', null)");
        app.adopt(Person.class);
        app.db.execute("alter domain address add constraint given check (value is not null)");
        assertRowsComeBack(app, backUpThenErase(app, "alter domain address drop constraint given"));
        assertUnmade(app, "given");
        assertThat(app.lastRestore().rebuilt().brokenConstraints()).hasSize(1);
    }

    @OnPostgresAsOwner
    void functionsThatNeedASearchPathWorkWhileTheRowsAreLoaded(App app) {
        start(
                app,
                "create function inner_length(text) returns int language sql immutable as 'select length($1)'",
                "create function outer_length(text) returns int language plpgsql immutable as 'begin return inner_length($1); end'",
                "create function inlined(text) returns int language sql immutable as 'select inner_length($1)'",
                "create table word (word text check (outer_length(word) > 0), size int generated always as (inlined(word)) stored)",
                "insert into word values ('seven')");
        TestDatabase restored = assertRowsComeBack(app, app.backup());
        assertThat(app.lastRestore().unmade()).isEmpty();
        assertThat(restored.count("pg_proc where proconfig is not null and pronamespace = 'public'::regnamespace"))
                .isZero();
    }

    @OnPostgresAsOwner
    void materializedViewThatNamesATableInAStringIsFilledOrReported(App app) {
        start(
                app,
                "create materialized view words as select word from ts_stat('select to_tsvector(''simple'', name) from person') with no data");
        Assumptions.assumeTrue(
                catchThrowable(() -> app.db.execute("refresh materialized view words")) == null,
                "this version refreshes without a search path");
        assertThat(assertRowsComeBack(app, app.backup()).rows("select word from words"))
                .containsExactlyInAnyOrder("ada", "bo");
    }

    @OnBothAsOwner
    void materializedViewThatFailsWithoutThePurgedValuesIsReported(App app) {
        start(
                app,
                "create materialized view shares as select 1 / length(coalesce(email, '')) share from person",
                "create materialized view ids as select id from person",
                "create view listed as select id from ids");
        TestDatabase restored = app.restore(backUpThenErase(app));
        assertThat(restored.rows("select * from person order by id"))
                .isEqualTo(app.db.rows("select * from person order by id"));
        assertThat(restored.rows("select id from listed order by id")).containsExactly("1", "2", "3");
        assertUnmade(app, "shares");
    }

    @OnPostgresAsOwner
    void checksOfUnpolicedTablesThatReadOtherTablesDoNotCostTheirRows(App app) {
        start(
                app,
                "create function known(int) returns boolean language sql as 'select exists (select from public.person where id = $1)'",
                "create table visit (person int constraint of_someone check (known(person)))",
                "insert into visit values (1)",
                "create table stale (person int constraint of_nobody check (known(person)))",
                "insert into stale values (3)",
                "create table stale_child () inherits (stale)",
                "insert into stale_child values (3)");
        app.remove(Person.class, 3);
        TestDatabase restored = assertRowsComeBack(app, app.backup());
        assertUnmade(app, "of_nobody");
        assertThatThrownBy(() -> restored.execute("insert into visit values (9)"))
                .hasMessageContaining("of_someone");
        assertThatThrownBy(() -> restored.execute("insert into stale_child values (9)"))
                .hasMessageContaining("of_nobody");
    }

    @OnPostgresAsOwner
    void foreignKeyThatOldRowsBreakAppliesOnlyToLaterWrites(App app) {
        start(app, "create table sale (person int constraint sold_to references person)");
        app.db.asSuperuser().execute("set session_replication_role = replica", "insert into sale values (9)");
        TestDatabase restored = assertRowsComeBack(app, app.backup());
        assertUnmade(app, "sold_to");
        assertThatThrownBy(() -> restored.execute("insert into sale values (8)"))
                .hasMessageContaining("sold_to");
        restored.execute("delete from sale");
        restored.execute(statements(app));
        assertThat(restored.count("pg_constraint where not convalidated")).isZero();
    }

    @OnPostgresAsOwner
    void whatOnlyASuperuserCanMakeIsReportedWithStatementsThatWorkForOne(App app) {
        start(app, "create function heard() returns event_trigger language plpgsql as 'begin end'");
        app.db
                .asSuperuser()
                .execute(
                        "create publication everything for all tables",
                        "comment on publication everything is 'feed'",
                        "create event trigger listening on ddl_command_start execute function heard()",
                        "create table audit (id int primary key); insert into audit values (1); grant select on audit to owner");
        Path backup = app.backup();
        app.tenure().erase(Person.class, 1, "request");
        TestDatabase restored = assertRowsComeBack(app, backup);
        assertThat(app.lastRestore().warnings())
                .anyMatch(warning -> warning.contains("CREATE PUBLICATION everything FOR ALL TABLES"));

        restored.asSuperuser().execute(statements(app));
        String objects =
                "select (select obj_description(oid, 'pg_publication') from pg_publication), (select evtname from pg_event_trigger),"
                        + " (select relowner::regrole from pg_class where relname = 'audit')";
        assertThat(restored.rows(objects)).isEqualTo(app.db.rows(objects));
    }

    @OnPostgresAsOwner
    void superuserGivesEverythingBackToItsOwnerAndAMissingRoleCostsOnlyItsOwnGrant(App app) {
        String role = "r" + app.db.name();
        TestDatabase.server().execute("create role " + role);
        start(app, "grant select on person to " + role, "grant select on person to pg_monitor");
        Path backup = app.backup();
        app.db.asSuperuser().execute("drop owned by " + role, "drop role " + role);
        TestDatabase target = app.emptyDatabase(app.db.kind());
        app.restoreInto(target.asSuperuser(), new Restore.Request(backup, null, false, false));
        assertThat(target.contents()).isEqualTo(app.db.contents());
        assertThat(target.count(
                        "pg_class where relnamespace = 'public'::regnamespace and relowner <> 'owner'::regrole"))
                .isZero();
        assertThat(target.rows("select has_table_privilege('pg_monitor', 'person', 'select')"))
                .containsExactly("t");
        assertThat(statements(app)).containsExactly("GRANT SELECT ON TABLE public.person TO " + role + ";");
    }

    @OnPostgresAsOwner
    void tableThatNeedsAnExtensionWhichCannotBeMadeKeepsItsRows(App app) {
        start(app);
        app.db.asSuperuser().execute("create extension earthdistance cascade");
        app.db.execute(
                "create table place (id int primary key, spot earth, radius float8 default earth() not null,"
                        + " sizes int[] default array[1, 2], constraint small check (radius <= earth()))",
                "insert into place values (1, ll_to_earth(0, 0), 5)");
        TestDatabase restored = assertRowsComeBack(app, app.backup());
        assertThat(app.lastRestore().warnings())
                .anyMatch(warning -> warning.contains("CREATE EXTENSION IF NOT EXISTS earthdistance"));
        restored.asSuperuser().execute(statements(app));
        String columns =
                "select column_name, udt_name, domain_name, column_default, is_nullable from information_schema.columns where table_name = 'place' order by 1";
        assertThat(restored.rows(columns)).isEqualTo(app.db.rows(columns));
        assertThat(restored.count("pg_constraint where conname = 'small'")).isOne();
    }

    private static final String[] MEDDLERS = {
        "create table trail (id int)",
        "create function shout() returns trigger language plpgsql as 'begin insert into public.trail values (new.id); new.name = upper(new.name); return new; end'",
        "create trigger shouting before insert on person for each row execute function shout()",
        "create rule swallowing as on insert to person do instead nothing",
        "alter table person enable row level security, force row level security",
        "create policy reading on person for select using (true); create policy changing on person for update using (true)"
    };

    @OnPostgresAsOwner
    void triggersRulesAndRowSecurityDoNotTouchTheRestoredRowsAndAreThereAfterwards(App app) {
        start(app);
        Path backup = app.backup();
        TestDatabase loaded = app.emptyDatabase(app.db.kind());
        Programs.run("pg_restore", "--dbname=" + loaded.url().substring("jdbc:".length()), backup.toString());
        loaded.execute(MEDDLERS);
        app.db.execute(MEDDLERS);
        app.db.execute("alter table person no force row level security");
        TestDatabase restored = assertRowsComeBack(app, app.backup());
        app.restoreInto(loaded, new Restore.Request(null, null, false, false));

        assertThat(loaded.asSuperuser().contents()).isEqualTo(app.db.contents());
        assertThat(loaded.count("pg_class where relforcerowsecurity")).isOne();
        for (TestDatabase database : List.of(restored, loaded)) {
            assertThat(database.rows(
                            "select tgenabled, ev_enabled, relrowsecurity from pg_trigger, pg_rewrite, pg_class"
                                    + " where tgname = 'shouting' and rulename = 'swallowing' and relname = 'person'"))
                    .containsExactly("O|O|t");
        }
    }

    /** Changes each name that is inserted. */
    public static class Shouting implements org.h2.api.Trigger {
        @Override
        public void fire(Connection connection, Object[] before, Object[] after) {
            after[1] = "LOUD";
        }
    }

    @Test
    void h2TriggersDoNotTouchTheRestoredRowsAndAreThereAfterwards() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            start(
                    app,
                    "create trigger shouting before insert on person for each row call '" + Shouting.class.getName()
                            + "'");
            Path backup = app.backup();
            TestDatabase loaded = app.emptyDatabase(app.db.kind());
            loaded.execute("runscript from '" + backup + "'");
            app.restoreInto(loaded, new Restore.Request(null, null, false, false));
            for (TestDatabase database : List.of(assertRowsComeBack(app, backup), loaded)) {
                database.execute("insert into person (id, name) values (4, 'quiet')");
                assertThat(database.rows("select name from person order by id"))
                        .containsExactly("Ada", "Ada", "Bo", "LOUD");
            }
        }
    }

    @OnPostgresAsOwner
    void policedColumnOfATypeThatCannotBeMadeComesBackAsText(App app) {
        app.db.asSuperuser().execute("create extension earthdistance cascade");
        app.db.execute(
                "create table person (id int primary key, name varchar(255), email varchar(255), leftOn date, home earth)",
                "insert into person values (1, 'Bo', 'b', null, ll_to_earth(0, 0))");
        app.adopt(Person.class);
        TestDatabase restored = app.emptyDatabase(app.db.kind());
        app.restoreInto(restored, new Restore.Request(app.backup(), null, false, false));
        assertThat(restored.contents()).isEqualTo(app.db.contents());
        restored.asSuperuser().execute(statements(app));
        assertThat(app.engine(restored, engine -> engine.verify(false)).found().differences())
                .isEmpty();
    }

    @OnPostgresAsOwner
    void rowWhosePurgedValueFitsNoPartitionGetsADefaultOne(App app) {
        app.db.execute(
                "create table person (id int not null, name varchar(255), email varchar(255), leftOn date) partition by list (email)",
                "create table known partition of person for values in ('a', 'b')",
                "insert into person values (1, 'Bo', 'a', null), (2, 'Bo', 'b', null)");
        app.adopt(Person.class);
        TestDatabase restored =
                app.restore(backUpThenErase(app, "create table unknown partition of person for values in (null)"));
        assertThat(restored.rows("select id, email from person")).containsExactlyInAnyOrder("1|null", "2|null");
        assertUnmade(app, "a partition of person");
    }
}
