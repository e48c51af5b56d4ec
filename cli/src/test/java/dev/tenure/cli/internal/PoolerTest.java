package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.PgBouncer;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.net.URI;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The application and the commands through PgBouncer in transaction mode. */
@Tag(Suite.LONG)
class PoolerTest {
    @Entity(name = "Person")
    @PurgePolicy(name = "emails", attributes = "email", from = "since", after = "P1Y")
    @RetainPolicy(name = "people", from = "since", period = "P1M")
    static class Person {
        @Id
        long id;

        String email = "mail";
        LocalDate since = LocalDate.parse("2020-01-01");
    }

    private static final String SESSION =
            "select name || '=' || setting from pg_settings where source = 'session' and name not in"
                    + " ('application_name', 'client_encoding', 'DateStyle', 'TimeZone', 'standard_conforming_strings', 'extra_float_digits', 'transaction_isolation')"
                    + " union all select 'lock' from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()"
                    + " union all select statement from pg_prepared_statements";

    /** Opens this many transactions at once, and returns what their sessions carry. */
    private static List<String> sessionState(TestDatabase pooled, int sessions) throws SQLException {
        if (sessions == 0) {
            return new ArrayList<>();
        }
        try (Connection connection = pooled.connect();
                Statement statement = connection.createStatement()) {
            statement.execute("begin");
            List<String> state = sessionState(pooled, sessions - 1);
            try (ResultSet rows = statement.executeQuery(SESSION)) {
                while (rows.next()) {
                    state.add(rows.getString(1));
                }
            }
            statement.execute("rollback");
            return state;
        }
    }

    @Test
    void applicationAndCommandsWorkAndLeaveNothingInTheSessions() throws Exception {
        try (App app = App.asOwner(TestDatabase.Kind.POSTGRES);
                PgBouncer pooler = new PgBouncer(3)) {
            TestDatabase pooled = pooler.to(app.db);
            TestDatabase keys = pooler.to(app.emptyDatabase(app.db.kind()));
            app.db.execute(
                    "alter database " + app.db.name() + " set default_transaction_isolation = 'repeatable read'");
            // Several sessions take turns, so nothing can rely on getting the same one again.
            assertThat(sessionState(pooled, 3)).isEmpty();
            assertThat(sessionState(keys, 3)).isEmpty();
            String master = "file:" + app.directory.resolve("master.key");
            app.set("hibernate.connection.url", pooled.url() + "&prepareThreshold=0")
                    .set(TenureSettings.KEYS_LOCATION, keys.url())
                    .set(TenureSettings.KEYS_MASTER, master)
                    .start(Person.class);
            for (long id = 1; id <= 12; id++) {
                Person person = new Person();
                person.id = id;
                app.persist(person);
            }
            app.tenure().erase(Person.class, 1L, "request");
            app.db.execute("update Person set email = 'outside' where id = 2");

            Cli cli = new Cli(app, pooled)
                    .with("TENURE_KEYS", keys.url())
                    .with("TENURE_MASTER", master)
                    .with("TENURE_DB_DIRECT", app.db.url());
            cli.ok("verify", "--repair");
            cli.ok("guard", "install");
            cli.ok("hold", "place", "case", "person", "3", "--reason", "court");
            cli.ok("erase", "person", "4", "--reason", "request");
            cli.ok("explain", "person", "3");
            cli.ok("migrate", "phones", "-c", "alter table person add phone text");
            cli.ok("sql", "-c", "select archive id from person");
            Path dump = app.directory.resolve("dump");
            cli.ok("backup", "--out", dump.toString());
            assertThat(cli.ok("backup", "--plan"))
                    .contains("port=" + URI.create(app.db.url().substring(5)).getPort());
            cli.ok("sweep");
            cli.ok("status");
            cli.ok("ledger");
            assertThat(app.db.rows("select id from person where email is not null"))
                    .containsExactly("3");

            TestDatabase target = app.emptyDatabase(app.db.kind());
            cli.ok(
                    "restore",
                    "--from",
                    dump.toString(),
                    "--db",
                    pooler.to(target).url(),
                    "--direct",
                    target.url());
            assertThat(target.contents()).isEqualTo(app.db.contents());
            assertThat(sessionState(pooled, 3)).isEmpty();
            assertThat(sessionState(keys, 3)).isEmpty();
            app.stop();
        }
    }

    @Test
    void noDumpOrRestoreGoesThroughThePooler() throws Exception {
        try (App app = App.asOwner(TestDatabase.Kind.POSTGRES);
                PgBouncer pooler = new PgBouncer(1)) {
            String dump = app.start(Person.class).backup().toString();
            String next = app.directory.resolve("next").toString();
            TestDatabase pooled = pooler.to(app.db);
            TestDatabase empty = app.emptyDatabase(app.db.kind());
            Cli cli = new Cli(app, pooled);
            assertThat(cli.fails(1, "backup", "--out", next)).contains("pooler", "--direct");
            assertThat(cli.fails(1, "backup", "--plan")).contains("pooler");
            assertThat(cli.fails(1, "backup", "--replica", empty.url())).contains("pooler");
            assertThat(cli.fails(1, "backup", "--out", next, "--direct", pooled.url()))
                    .contains("direct address leads through");
            assertThat(cli.fails(1, "backup", "--out", next, "--direct", empty.url()))
                    .contains("another database");
            assertThat(cli.fails(
                            1,
                            "backup",
                            "--out",
                            next,
                            "--direct",
                            app.db.url(),
                            "--prove",
                            pooler.to(empty).url()))
                    .contains("--prove leads through");
            assertThat(cli.fails(
                            1,
                            "restore",
                            "--from",
                            dump,
                            "--db",
                            pooler.to(empty).url()))
                    .contains("pooler");
            assertThatThrownBy(() -> app.backup(pooled)).hasMessageContaining("pooler");
            assertThat(Path.of(next)).doesNotExist();
            assertThat(sessionState(pooled, 1)).isEmpty();
            assertThat(pooled.count("person")).isZero();
        }
    }
}
