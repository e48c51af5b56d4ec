package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.gson.JsonObject;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** What replication does not carry, and mistakes with a replica. */
@Tag(Suite.LONG)
class ReplicaTest {
    private static final List<Cluster> CLUSTERS = new ArrayList<>();

    @BeforeAll
    static void start() throws IOException {
        CLUSTERS.add(Cluster.create("wal_level = logical"));
        CLUSTERS.add(Cluster.create());
    }

    @AfterAll
    static void stop() {
        CLUSTERS.forEach(Cluster::close);
    }

    @Entity(name = "Visit")
    @PurgePolicy(name = "visits")
    static class Visit {
        @Id
        long id;

        String reason;
    }

    @Entity(name = "Note")
    @PurgePolicy(name = "notes")
    static class Note {
        @Id
        long id;

        String words;
    }

    private static Cluster primaries() {
        return CLUSTERS.get(0);
    }

    private static Cluster replicas() {
        return CLUSTERS.get(1);
    }

    private static Replicated clinic(String name) {
        Replicated clinic = new Replicated(primaries(), replicas(), name);
        clinic.primary.execute(
                "create table Visit (id bigint primary key, reason varchar(255)) partition by range (id)",
                "create table visit_1 partition of Visit for values from (0) to (10)",
                "create table Note (id bigint primary key, words varchar(255))",
                "insert into Visit values (1, 'covered')",
                "insert into Note values (1, 'first')");
        return clinic;
    }

    @Test
    void newObjectsAreAddedAndOtherChangesCopyAllAgain() throws Exception {
        try (Replicated clinic = clinic("changes")) {
            TestDatabase primary = clinic.primary;
            clinic.app.adopt(Visit.class, Note.class);
            clinic.update();
            clinic.app.set(TenureSettings.ACCEPT_PLAINTEXT_COPIES, "odd 'log").startAccepting(Visit.class);
            primary.execute(
                    "create role clerk login password 'x'",
                    "create table \"odd 'log\" (at int, visit bigint references Visit) partition by list (at)",
                    "create table log_1 partition of \"odd 'log\" for values in (1)",
                    "alter table log_1 owner to clerk",
                    "grant select on Note to clerk",
                    "create table visit_2 partition of Visit for values from (10) to (20)",
                    "create unlogged table cache (n int)",
                    "create function shout() returns trigger language plpgsql as $$begin new.words = new.words || '!'; return new; end$$",
                    "create trigger shout before insert on Note for each row execute function shout()",
                    "alter table Note enable always trigger shout",
                    "alter table Note add constraint loud check (words like '%!') not valid",
                    "insert into Visit values (11, 'covered')",
                    "insert into log_1 values (1, 11), (1, 1)");
            assertThat(clinic.cli.fails(1, "verify"))
                    .contains("log_1: it is missing from the publication")
                    .doesNotContain("visit_2");
            JsonObject report = clinic.update();
            assertThat(report.get("copiedAnew").getAsString()).isEmpty();
            assertThat(report.get("repaired").getAsInt()).isEqualTo(1);
            assertThat(report.get("published").toString()).contains("log_1");
            assertThat(report.get("notes").toString()).contains("cache", "unlogged");

            primary.execute("delete from log_1 where visit = 1", "insert into Note values (2, 'second')");
            assertThat(clinic.copiedAnew()).isEmpty();
            assertThat(clinic.replica.rows("select words from Note")).containsExactly("first", "second!");
            assertThat(clinic.replica.rows("select visit from log_1")).containsExactly("11");

            primary.execute("alter table Note add column pages int default 7");
            assertThat(clinic.copiedAnew()).contains("schema");
            assertThat(clinic.replica.everything()).contains("first|7").doesNotContain("covered");
            try (Cluster copy = replicas().copy()) {
                Cli restored = clinic.in(copy);
                assertThat(restored.ok("restore")).doesNotContain("warning");
                assertThat(restored.database().contents()).isEqualTo(primary.contents());
                assertThat(schema(restored.database()))
                        .contains("OWNER TO clerk", "GRANT SELECT")
                        .isEqualTo(schema(primary));
                assertThat(restored.database()
                                .rows("select rolcanlogin, rolpassword from pg_authid where rolname = 'clerk'"))
                        .containsExactly("f|null");
            }
        }
    }

    private static String schema(TestDatabase database) {
        return Programs.run(
                        "pg_dump",
                        "--schema-only",
                        "--no-publications",
                        database.url().substring("jdbc:".length()))
                .replaceAll("(?m)^\\\\(un)?restrict .*", "");
    }

    @Test
    void updateAmidWritesHasAllEarlierRowsAndASequencePastThem() throws Exception {
        try (Replicated clinic = clinic("busy")) {
            clinic.primary.execute(
                    "create table tick (id serial primary key)",
                    "insert into tick select from generate_series(1, 1000)");
            clinic.app.adopt(Visit.class);
            AtomicBoolean done = new AtomicBoolean();
            CompletableFuture<Void> writer = CompletableFuture.runAsync(() -> {
                while (!done.get()) {
                    clinic.primary.execute("insert into tick select from generate_series(1, 10)");
                }
            });
            try {
                clinic.update();
            } finally {
                done.set(true);
                writer.get();
            }
            assertThat(
                            clinic.replica.rows(
                                    "select count(*) > 1000, count(*) % 10, count(*) = max(id), max(id) <= (select last_value from tick_id_seq) from tick"))
                    .containsExactly("t|0|t|t");
        }
    }

    @Test
    void rowsThatReplicationMissedAreCopiedAgain() throws Exception {
        try (Replicated clinic = clinic("missed")) {
            clinic.app.adopt(Visit.class);
            clinic.update();
            String slot = " from pg_replication_slots where database = 'missed'";
            Map<String, String> causes = new LinkedHashMap<>();
            causes.put("alter publication tenure_backup drop table Note; update Note set words = 'a'", "a|publication");
            causes.put("alter table Note alter words type varchar(255) using 'b'", "b|schema");
            causes.put(
                    "update Note set words = 'c'; commit; select pg_replication_slot_advance(slot_name, pg_current_wal_lsn())"
                            + slot,
                    "c|read further");
            causes.put("update Note set words = 'd'; select pg_drop_replication_slot(slot_name)" + slot, "d|lost");
            causes.put(
                    "create table brief (n int); alter publication tenure_backup add table brief; commit; insert into brief values (1); commit;"
                            + " drop table brief; update Note set words = 'e'",
                    "e|could not be applied");
            causes.forEach((statements, outcome) -> {
                clinic.primary.execute(statements);
                assertThat(clinic.copiedAnew()).contains(outcome.substring(2));
                assertThat(clinic.replica.rows("select words from Note")).containsExactly(outcome.substring(0, 1));
            });
            assertThat(clinic.primary.rows("select active" + slot)).containsExactly("f");
        }
    }

    @Test
    void printedStatementsKeepThePublicationWhereTheApplicationMayNot() throws Exception {
        try (Replicated clinic = clinic("rights")) {
            TestDatabase owner = clinic.primary;
            owner.execute(
                    "create role clinic login password '" + Cluster.PASSWORD + "'",
                    "grant create on schema public to clinic",
                    "alter table Visit owner to clinic; alter table visit_1 owner to clinic; alter table Note owner to clinic");
            Cli application = new Cli(clinic.app, primaries().database("rights", "clinic"));
            clinic.app
                    .set("hibernate.connection.url", application.database().url())
                    .adopt(Visit.class);
            assertThat(application.fails(1, "backup", "--replica", clinic.replica.url()))
                    .contains("may not", "create publication");
            owner.execute(application.ok("backup", "--publication"));
            assertThat(clinic.published())
                    .containsExactlyInAnyOrder(
                            "note",
                            "visit_shadow",
                            "visit_archive_shadow",
                            "tenure_catalog",
                            "tenure_identity",
                            "tenure_pairing",
                            "tenure_snapshot",
                            "tenure_doomed_key",
                            "tenure_erased_segment",
                            "tenure_order",
                            "tenure_order_row");
            assertThat(application.ok("backup", "--publication")).contains("is current");
            clinic.app.tenure().erase(Visit.class, 1L, "request");
            assertThat(owner.count("tenure_doomed_key")).isZero();

            String refusal = catchThrowable(() -> clinic.app.start(Visit.class, Note.class))
                    .getMessage();
            assertThat(refusal).contains("policies were not changed");
            assertThat(owner.count("tenure_catalog")).isEqualTo(1);
            owner.execute(refusal.substring(refusal.indexOf("alter publication")));
            clinic.app.start(Visit.class, Note.class);
            assertThat(application.fails(1, "verify", "--repair")).contains("note_shadow: it is missing");

            Cli restored = new Cli(clinic.app, primaries().database("rights_copy", "clinic"));
            owner.execute("create database rights_copy owner clinic");
            String dump = clinic.app.directory.resolve("dump").toString();
            application.ok("backup", "--out", dump);
            restored.ok("restore", "--from", dump);
            assertThat(restored.database().count("pg_publication")).isZero();
        }
    }

    @Test
    void publicationThatWouldLeakOrBreakWritesIsReportedAndRepaired() throws Exception {
        try (Replicated clinic = clinic("tampered")) {
            clinic.app.adopt(Visit.class);
            clinic.cli.ok("guard", "install");
            clinic.primary.execute(clinic.cli.ok("backup", "--publication"));
            List<String> published = clinic.published();
            Map.of(
                            "alter publication tenure_backup add table visit_1, tenure_locator",
                                    "tenure_locator: it must not be",
                            "alter publication tenure_backup add table Visit", "visit: it must not be",
                            "alter publication tenure_backup set (publish = 'insert')", "plain list",
                            "drop publication tenure_backup; create publication tenure_backup for all tables",
                                    "plain list",
                            "alter table Note drop constraint note_pkey", "without a replica identity")
                    .forEach((statement, problem) -> {
                        clinic.primary.execute(statement);
                        assertThat(clinic.cli.fails(1, "verify")).contains(problem);
                        assertThat(clinic.cli.ok("verify", "--repair")).contains("repaired: ");
                        assertThat(clinic.published()).containsExactlyInAnyOrderElementsOf(published);
                    });
            clinic.primary.execute("delete from Note");

            clinic.cli.ok("guard", "remove");
            clinic.primary.execute("alter table Visit rename to Call", "create table other (n int)");
            assertThat(clinic.cli.fails(1, "verify", "--repair")).contains("another name");
            assertThat(clinic.published()).containsExactlyInAnyOrderElementsOf(published);
        }
    }

    @Test
    void wrongDatabasesAreRefusedAndUntouched() throws Exception {
        try (Replicated clinic = clinic("wrong");
                Replicated other = clinic("other")) {
            clinic.app.adopt(Visit.class);
            other.app.adopt(Visit.class);
            assertThat(clinic.cli.fails(
                            1,
                            "backup",
                            "--replica",
                            primaries().database("beside").url()))
                    .contains("own cluster");
            replicas().database("postgres").execute("create database wrong");
            clinic.replica.execute("create table precious (n int)");
            assertThat(clinic.refusal()).contains("not empty");
            assertThat(clinic.published()).isEmpty();
            clinic.replica.execute("drop table precious");

            clinic.primary.execute(
                    "create table picture (id int primary key, bytes oid)",
                    "insert into picture values (1, lo_from_bytea(0, 'x'))");
            assertThat(clinic.refusal()).contains("large objects");
            clinic.cli.ok("migrate", "scans", "-c", "alter table Visit add column scan oid");
            assertThat(clinic.cli.fails(2, "backup", "--replica", "--source", clinic.primary.url()))
                    .contains(".pgpass")
                    .doesNotContain(Cluster.PASSWORD);
            assertThat(clinic.refusal("--source", other.primary.url().replaceAll("&password.*", "")))
                    .contains("another database than the primary");
            assertThat(clinic.refusal("--source", clinic.primary.url().replaceAll("user=.*", "user=stranger")))
                    .contains(".pgpass");
            clinic.update();

            assertThat(other.cli.fails(1, "backup", "--replica", clinic.replica.url()))
                    .contains("replica of another database");
            assertThat(new Cli(clinic.app, clinic.replica).fails(1, "sweep")).contains("not been rebuilt");
            assertThat(new Cli(clinic.app, clinic.replica).fails(1, "restore", "--take-over"))
                    .contains("replica itself");
            assertThatThrownBy(() -> clinic.replica.execute("delete from Note"))
                    .hasMessageContaining("Write to the primary");
            String dump = clinic.app.directory.resolve("dump").toString();
            clinic.cli.ok("backup", "--out", dump);
            assertThat(new Cli(clinic.app, replicas().database("postgres")).fails(1, "restore", "--from", dump))
                    .contains("holds a replica");
            try (Cluster copy = replicas().copy("-c archive_mode=on", "-c archive_command=true")) {
                assertThat(clinic.in(copy).fails(1, "restore")).contains("archive_mode = off");
                try (Cluster second = copy.copy()) {
                    clinic.in(second).ok("restore");
                    assertThat(clinic.in(second).database().rows("select encode(lo_get(bytes), 'escape') from picture"))
                            .containsExactly("x");
                }
            }

            clinic.refusal("--source", clinic.primary.url().replaceAll("user=.*", "user=stranger"));
            try (Cluster copy = replicas().copy()) {
                assertThat(clinic.in(copy).fails(1, "restore")).contains("had failed");
            }
            assertThat(clinic.copiedAnew()).isEmpty();
        }
    }
}
