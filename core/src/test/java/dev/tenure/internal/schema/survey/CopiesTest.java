package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.schema.migration.Migration;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.sql.Connection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Copies that the database makes of purgeable values are named, and keep an erasure from being complete. */
class CopiesTest {
    private static final String TRAIL = "create table trail (id serial primary key, what text)";

    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        String name = "Quill";
    }

    /** Does nothing, which Tenure cannot know. */
    public static class Unknown implements org.h2.api.Trigger {
        @Override
        public void fire(Connection connection, Object[] oldRow, Object[] newRow) {}
    }

    private static String trigger(String name, String table, String when, String body) {
        return "create function " + name + "() returns trigger language plpgsql as $f$ " + body
                + " $f$; create trigger " + name + " " + when + " on " + table + " for each row execute function "
                + name + "()";
    }

    @OnPostgresAsOwner
    void auditTriggerIsNamedEverywhereUntilItIsAccepted(App app) {
        app.db.execute(
                Policed.PEOPLE,
                TRAIL,
                "update person set left_on = '2024-01-01' where id = 2",
                trigger(
                        "keep_old",
                        "person",
                        "after update",
                        "begin insert into trail (what) values (to_jsonb(old)); return null; end"));
        assertThat(app.sql(Policed.CONTACT).get(0).messages()).anyMatch(line -> line.contains("keep_old"));
        Policed db = new Policed(app);

        assertThat(db.warnings()).singleElement().asString().contains("Trigger keep_old on person", "[name, email]");
        ErasureReceipt receipt = db.erase("person", 1);
        assertThat(receipt.isComplete()).isFalse();
        assertThat(receipt.copies()).containsExactly("person.keep_old");
        assertThat(db.erase("person", 1).isComplete()).as("asked again").isFalse();
        assertThat(db.sweepOn("2025-02-01").notes()).noneMatch(note -> note.contains("keep_old"));
        assertThat(db.sweepOn("2030-01-01").notes()).anyMatch(note -> note.contains("keep_old"));

        assertThatThrownBy(() -> app.sql("accept copy keep_odl")).hasMessageContaining("Did you mean \"keep_old\"?");
        app.sql("accept copy 'person.keep_old'");
        assertThat(db.warnings()).isEmpty();
        assertThat(db.erase("person", 1).isComplete()).isTrue();
        assertThat(db.erase("person", 1).notes()).anyMatch(note -> note.startsWith("Accepted: Trigger keep_old"));
        app.sql("drop accepted copy person.keep_old");
        assertThat(db.warnings()).hasSize(1);
    }

    @OnPostgresAsOwner
    void everyKindOfCopyIsFoundAndHarmlessCodeIsNot(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT,
                Policed.PEOPLE,
                TRAIL,
                "alter table person add touched timestamp, add words tsvector",
                "create table sale (id int primary key, person_id int, buyer text)");
        db.execute(
                "create function log_it(t text) returns void language sql as $$ insert into trail (what) values (t) $$",
                "create view contacts as select email from person",
                trigger(
                        "by_column",
                        "person",
                        "after insert",
                        "begin insert into trail (what) values (new.email); return new; end"),
                trigger("by_function", "person", "after delete", "begin perform log_it(old.name); return old; end"),
                trigger(
                        "by_execute",
                        "person",
                        "after delete",
                        "begin execute 'insert into trail (what) values ($1)' using old; return old; end"),
                trigger("into_own_row", "person", "before insert", "begin new.city := new.email; return new; end"),
                trigger(
                        "from_elsewhere",
                        "sale",
                        "before insert",
                        "begin select email into new.buyer from person where id = new.person_id; return new; end"),
                "create trigger search before insert on person for each row execute function tsvector_update_trigger(words, 'pg_catalog.english', name)",
                "create rule by_rule as on update to person do also insert into trail (what) values (old.email)",
                "create materialized view through_view as select * from contacts",
                "create materialized view whole_row as select p.id, to_jsonb(p) doc from person p",
                "create materialized view by_text as select word from ts_stat('select to_tsvector(name) from public.person')",
                "create publication everything for table person",
                trigger(
                        "touch",
                        "person",
                        "before update",
                        "begin new.touched := now(); new.email := lower(new.email); return new; end"),
                trigger(
                        "validate",
                        "person",
                        "before insert",
                        "begin if tg_op = 'UPDATE' and new.email = '' then raise exception 'empty'; end if; return new; end"),
                trigger(
                        "city_log",
                        "person",
                        "after update",
                        "begin insert into trail (what) values (new.city); return new; end"),
                trigger(
                        "counter",
                        "sale",
                        "after insert",
                        "begin update person set touched = now() where id = new.person_id; return new; end"),
                "create rule no_deletes as on delete to trail do instead nothing",
                "create materialized view per_city as select city, count(*) from person group by city",
                "create publication cities for table person (id, city)",
                "create publication sales for table sale");

        assertThat(db.erase("person", 1).copies())
                .containsExactlyInAnyOrder(
                        "person.by_column",
                        "person.by_function",
                        "person.by_execute",
                        "person.into_own_row",
                        "sale.from_elsewhere",
                        "person.search",
                        "person.by_rule",
                        "through_view",
                        "whole_row",
                        "by_text",
                        "everything");
    }

    @OnPostgresAsOwner
    void copiesByADetourAreFoundToo(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT,
                Policed.PEOPLE,
                TRAIL,
                "create table sale (id int primary key, person_id int, buyer text)");
        db.execute(
                "create function log_it(a text, b text) returns boolean language sql as $$ insert into trail (what) values (b) returning true $$",
                "create operator ### (function = log_it, leftarg = text, rightarg = text)",
                "create function mail_of(n int) returns text language sql as $$ select email from person where id = n $$",
                "create function is_fine(t text) returns boolean language sql as $$ select t <> '' $$",
                "create view contacts as select id, email as address from person",
                "create view towns as select id, city from person",
                "create table first_contact (address text default mail_of(1))",
                "alter table person add constraint logs check (log_it('', name)), add constraint fine check (is_fine(name))",
                trigger(
                        "lookup",
                        "sale",
                        "before insert",
                        "begin new.buyer := mail_of(new.person_id); return new; end"),
                trigger(
                        "row_as_text",
                        "sale",
                        "after insert",
                        "begin insert into trail (what) select p::text from person p; return new; end"),
                trigger(
                        "on_view",
                        "contacts",
                        "instead of update",
                        "begin insert into trail (what) values (old.address); return new; end"),
                trigger(
                        "on_harmless_view",
                        "towns",
                        "instead of update",
                        "begin insert into trail (what) values (old.city); return new; end"),
                trigger(
                        "record",
                        "person",
                        "before update",
                        "declare r person; begin r := new; r.city := old.email; return r; end"),
                trigger(
                        "aliased",
                        "person",
                        "before insert",
                        "declare n alias for new; begin n.city := new.email; return new; end"),
                trigger(
                        "populate",
                        "person",
                        "before insert",
                        "begin new := jsonb_populate_record(new, jsonb_build_object('city', new.email)); return new; end"),
                trigger(
                        "by_operator",
                        "person",
                        "after update",
                        "begin perform 'a'::text ### old.email; return null; end"),
                trigger("by_when", "person", "after update", "begin return null; end")
                        .replace("each row", "each row when (log_it('', old.email))"),
                trigger(
                                "transition",
                                "person",
                                "after update",
                                "begin insert into trail (what) select o::text from o; return null; end")
                        .replace("for each row", "referencing old table as o for each statement"));

        assertThat(db.erase("person", 1).copies())
                .containsExactlyInAnyOrder(
                        "first_contact.address",
                        "person.logs",
                        "sale.lookup",
                        "sale.row_as_text",
                        "contacts.on_view",
                        "person.record",
                        "person.aliased",
                        "person.populate",
                        "person.by_operator",
                        "person.by_when",
                        "person.transition");
    }

    @OnPostgresAsOwner
    void samplesThatAnalyzeSkipsAreNamed(App app) {
        Policed db = Policed.of(
                app,
                Policed.CONTACT,
                Policed.PEOPLE,
                "create statistics pairs (mcv) on id, email from person",
                "analyze person",
                "alter statistics pairs set statistics 0");
        assertThat(db.erase("person", 1).copies()).containsExactly("statistics");

        db.execute(
                "drop statistics pairs",
                "insert into person (id, email) values (3, 'cy@example.test')",
                "analyze person",
                "alter table person alter email set statistics 0");
        assertThat(db.erase("person", 2).copies()).containsExactly("statistics");
    }

    @OnPostgresAsOwner
    void largeObjectsThatABackupWouldLeaveOutRefuseItOrAreNamed(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                "create table person (id int primary key, scan oid, left_on date)",
                "create table paper (pages oid[], cover bigint)",
                "insert into paper values (array[lo_from_bytea(0, 'a')], lo_from_bytea(0, 'b'))");
        db.assertBackupRefused("paper", "oid[]");

        db.execute("select lo_unlink(pages[1]) from paper", "alter table paper drop pages");
        db.backup();
        assertThat(app.lastBackup().copies()).singleElement().asString().contains("1 in all", "Backups leave them out");
    }

    @OnBothAsOwner
    void materializedViewIsNamedAndTheApplicationCanAcceptIt(App app) {
        app.start(Member.class).persist(new Member());
        app.db.execute(
                "create materialized view mailing as select name from member",
                "create table other (n int)",
                "create materialized view unrelated as select n from other");

        assertThat(app.tenure().erase(Member.class, 0L, "request").copies())
                .singleElement()
                .asString()
                .isEqualToIgnoringCase("mailing");

        app.set(TenureSettings.ACCEPT_PLAINTEXT_COPIES, "mailing")
                .start(Member.class)
                .persist(new Member());
        assertThat(new Policed(app).erase("member", 0).isComplete())
                .as("also without the application's settings")
                .isTrue();
        app.set(TenureSettings.ACCEPT_PLAINTEXT_COPIES, null).start(Member.class);
        assertThat(new Policed(app).warnings()).hasSize(1);
    }

    @Test
    void rowsThatH2KeepsOfAForgottenMaterializedViewAreNamed() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Policed db = Policed.of(
                    app, Policed.CONTACT, Policed.PEOPLE, "create table mailing$1 as select email from person");

            assertThat(db.erase("person", 1).copies()).containsExactly("MAILING");
        }
    }

    @Test
    void triggerWhoseCodeCannotBeReadIsNamed() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Policed db = Policed.of(
                    app,
                    Policed.CONTACT,
                    Policed.PEOPLE,
                    "create trigger keep_old after update on person for each row call '" + Unknown.class.getName()
                            + "'");
            app.engine(app.db, RetentionEngine::installGuard);

            assertThat(db.erase("person", 1).copies()).containsExactly("PERSON.KEEP_OLD");
        }
    }

    @OnPostgresAsOwner
    void largeObjectOfAConvertedColumnLeavesTheBackupAndUnknownOnesAreNamed(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                "create table person (id int primary key, scan oid, left_on date)",
                "insert into person values (1, lo_from_bytea(0, 'PASSPORT'), null), (2, null, null)");
        app.engine(
                app.db,
                engine -> new Migration(engine.maintenance())
                        .run("v2", "alter table person alter scan type bytea using lo_get(scan)", List.of()));

        assertThat(app.expand(db.backup())).doesNotContain("PASSPORT");
        assertThat(db.warnings()).isEmpty();

        db.execute("select lo_from_bytea(0, 'OLD SCAN')");
        assertThat(db.erase("person", 1).copies()).containsExactly("large-objects");
    }

    @OnPostgresAsOwner
    void purgeTakesItsValuesOutOfThePlannersSamplesOrSaysThatItCouldNot(App app) {
        Policed db = Policed.of(
                app,
                Policed.WHOLE,
                Policed.PEOPLE,
                "insert into person (id, email) values (3, 'cy@example.test')",
                "analyze person");
        String samples =
                "select concat(histogram_bounds, most_common_vals) from pg_stats where tablename = 'person' and attname = 'email'";
        assertThat(db.rows(samples).toString()).contains("ada@");

        assertThat(db.erase("person", 1).isComplete()).isTrue();
        assertThat(db.rows(samples).toString()).doesNotContain("ada@").contains("bo@");

        db.execute("delete from person where id = 3");
        ErasureReceipt last = db.erase("person", 2);
        assertThat(last.copies())
                .isEqualTo(db.rows(samples).toString().contains("bo@") ? List.of("statistics") : List.of());
    }
}
