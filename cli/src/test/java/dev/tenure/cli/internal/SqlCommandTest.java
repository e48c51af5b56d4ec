package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class SqlCommandTest {
    private static final String POLICY =
            "CREATE PURGE towns AS SELECT town FROM person\nWHERE town = 'Köln €' AND left_on < now() - INTERVAL '1 year'";

    private static Cli start(App app) {
        app.db.execute(
                "create table person (id int primary key, town varchar(20), left_on date)",
                "insert into person values (1, 'Köln €', '2020-01-01'), (2, 'Koln', '2020-01-01')");
        return new Cli(app, app.db);
    }

    @Test
    void administratorFollowsTheManualOnChinook() throws Exception {
        String file = System.getProperty("chinook", "");
        Assumptions.assumeFalse(file.isEmpty(), "give -Dchinook=FILE, the path of Chinook's PostgreSQL script");
        String chinook = Files.readString(Path.of(file));
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            TestDatabase expected = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            for (TestDatabase database : List.of(app.db, expected)) {
                // The commands run on the machine's clock, so the invoices are moved to end two years from now.
                database.execute(
                        chinook.substring(chinook.indexOf('\n', chinook.indexOf("\\c chinook"))),
                        "update invoice set invoice_date = invoice_date + (current_date - date '2024-01-01') * interval '1 day' + interval '12 hours'"
                                + " where abs(invoice_date::date - date '2024-01-01') > 2",
                        "update invoice set invoice_date = current_date - 100 where abs(invoice_date::date - date '2024-01-01') <= 2 and invoice_id > 2");
            }
            Manual manual = new Manual("sql.md");
            Files.writeString(app.directory.resolve("policies.sql"), manual.block("A first run", "sql"));
            String name = app.db.name() + "_later";
            try (TestDatabase later = new TestDatabase(
                    TestDatabase.Kind.POSTGRES, name, app.db.url().replace(app.db.name(), name))) {
                String output = Manual.run(
                        manual.block("A first run", "sh")
                                .replace("psql chinook", "psql " + app.db.name())
                                .replace("createdb later", "createdb " + name)
                                .replace("jdbc:postgresql://localhost/later?user=admin", later.url()),
                        app);

                assertThat(output.replace(" ", ""))
                        .contains(expected
                                .rows(
                                        "select invoice_id, total, track_id, (invoice_date + interval '10 years') || '+00' from invoice natural join invoice_line where invoice_id < 3")
                                .stream()
                                .map(row -> row.replace(" ", ""))
                                .toList());
                assertThat(output).contains("(6 rows)", "Of 412 rows in invoice, 0 are due already");
                expected.execute(
                        "delete from invoice_line where invoice_id < 3", "delete from invoice where invoice_id < 3");
                assertThat(app.db.contents()).isEqualTo(expected.contents());
                expected.execute("update invoice set billing_address = null where invoice_date <= current_date");
                assertThat(expected.count("invoice where billing_address is null"))
                        .isBetween(200L, 300L);
                assertThat(later.contents()).isEqualTo(expected.contents());
            }
        }
    }

    @Test
    void fileGivesTheSameResultHoweverItWasSaved() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = start(app);
            Path file = app.directory.resolve("policy.sql");
            String expected = cli.ok("sql", "--dry-run", "--json", "-c", POLICY);
            assertThat(expected).contains("1 is due already");

            for (String encoding :
                    List.of("UTF-8", "UTF-16", "UTF-16LE", "UTF-16BE", "x-UTF-16LE-BOM", "windows-1252")) {
                Files.writeString(
                        file,
                        (encoding.equals("UTF-8") ? "\uFEFF" : "") + POLICY.replace("\n", "\r\n") + "\r\nGO\r\n",
                        Charset.forName(encoding));
                assertThat(cli.ok("sql", "--dry-run", "--json", "-f", file.toString()))
                        .as(encoding)
                        .isEqualTo(expected);
            }
            assertThat(cli.ok("sql", "--dry-run", "-f", file.toString())).contains("read as Windows-1252");
            assertThat(app.db.tables()).hasSize(1);
        }
    }

    @OnBoth
    void archiveShowsAnOutsideDeleteEvenWithoutTheGuard(App app) {
        Cli cli = start(app);
        assertThat(cli.ok(
                        "sql",
                        "--zone",
                        "Europe/Berlin",
                        "-c",
                        "CREATE RETAIN people AS SELECT * FROM person WHERE age(left_on) < '10 years'"))
                .contains("guard install");
        app.db.execute("delete from person where id = 1");

        assertThat(cli.ok("sql", "-c", "SELECT ARCHIVE town, archive_retained_until FROM person"))
                .contains("Köln € | 2029-12-31 23:00:00+00", "(1 row)");
        assertThat(cli.fails(1, "sql", "--zone", "UTC", "-c", "SHOW POLICIES")).contains("calendar is Europe/Berlin");
        assertThat(cli.fails(1, "sql", "-c", "SHOW POLICIES", "-c", "DROP RETAIN peple"))
                .startsWith("Line 2, column 14")
                .contains("Did you mean \"people\"");
        assertThat(cli.fails(2, "sql")).contains("-c STATEMENT");
    }
}
