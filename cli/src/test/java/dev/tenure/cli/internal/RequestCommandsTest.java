package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class RequestCommandsTest {
    @OnBoth
    void doctorNeedsNoKeysAndItsStatementsRunAsPrinted(App app) throws Exception {
        app.db.execute("create table guest (id int primary key, email varchar(60) not null)");
        Cli cli = new Cli(app, app.db);
        assertThat(cli.with("TENURE_KEYS", "").fails(1, "doctor"))
                .containsIgnoringCase("uncovered: guest.email")
                .contains("CREATE PURGE guest_personal");
        cli.ok(
                "sql",
                "-f",
                Files.writeString(app.directory.resolve("policies.sql"), cli.ok("doctor", "--statements"))
                        .toString());
        assertThat(cli.ok("doctor", "--values", "--except", "keys,backups,proof"))
                .startsWith("Nothing was found");
        assertThat(cli.fails(2, "doctor", "--values", "--time-limit", "0")).contains("seconds");
    }

    @Test
    void answersARequestAndLeavesNoPartialFile() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Shop.start(app.set(TenureSettings.EXPORT_WITHOUT, "Invoice.address"), null, 1);
            Cli cli = new Cli(app, app.db);
            Path out = Files.createDirectory(app.directory.resolve("out"));
            assertThat(cli.run("export", "person", "1", "--json", "--without", "body")
                            .json()
                            .toString())
                    .contains("name-1")
                    .doesNotContain("address-1", "body-1");
            assertThat(cli.fails(1, "export", "person", "9", "--out", out + "/a.html"))
                    .contains("Check the id");
            assertThat(cli.fails(1, "report", "--out", out + "/absent/a.csv")).contains("does not exist");
            app.remove(Shop.Invoice.class, 1L);
            app.db.execute("delete from invoice_archive_shadow");
            assertThat(cli.fails(1, "export", "person", "1", "--out", out + "/a.html"))
                    .contains("tenure verify");
            assertThat(out).isEmptyDirectory();
            cli.ok("report", "--out", out + "/a.csv");
            assertThat(out.resolve("a.csv")).content().startsWith("\"table\",\"column\"");
            assertThat(cli.fails(1, "report", "--out", out + "/a.csv")).contains("exists already");
        }
    }

    @Test
    void leavesRowsWithAnActionToTheApplication() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Tenure tenure = Shop.start(app, null);
            List<String> seen = new ArrayList<>();
            tenure.beforePurge(Shop.Person.class, (person, attributes) -> seen.add(person.name));
            Cli cli = new Cli(app, app.db);
            String refusal = cli.fails(1, "erase", "person", "1", "--reason", "request");
            assertThat(refusal).contains("is recorded", "The application acts");
            String id = refusal.split(" ", -1)[1];
            assertThat(cli.ok("receipt", id)).contains("may still be in: database");

            tenure.sweep();
            assertThat(seen).containsExactly("name-1");
            assertThat(cli.ok("receipt", id)).contains("is complete", "that is final");

            cli.fails(1, "erase", "person", "2", "--reason", "request");
            cli.ok("sweep", "--skip-actions");
            assertThat(app.db.rows("select name from Person")).containsExactly("name-3");
            app.start(Shop.ENTITIES).tenure().sweep();
            cli.ok("erase", "person", "3", "--reason", "request");
        }
    }

    @Test
    void keyFileRestoresTheStore() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Shop.start(app, null);
            Cli cli = new Cli(app, app.db);
            Path data = Files.createDirectory(app.directory.resolve("data"));
            Path keys = Files.createDirectory(app.directory.resolve("key-backups"));
            String key = app.directory.resolve("backup.key").toString();
            assertThat(cli.fails(
                            1,
                            "backup",
                            "--out",
                            data + "/dump",
                            "--key-backups",
                            keys.toString(),
                            "--key-file",
                            data + "/key"))
                    .contains("beside the backups");
            cli.ok("backup", "--out", data + "/dump", "--key-backups", keys.toString(), "--key-file", key);

            TestDatabase restored = app.emptyDatabase(TestDatabase.Kind.H2);
            Cli elsewhere = new Cli(app, restored).with("TENURE_KEYS", app.directory.resolve("new-keys"));
            elsewhere.ok(
                    "keys",
                    "restore",
                    "--from",
                    ScratchDirectory.list(keys).get(0).toString(),
                    "--key",
                    key);
            elsewhere.ok("restore", "--from", data + "/dump");
            assertThat(restored.contents()).isEqualTo(app.db.contents());

            assertThat(cli.ok("keys", "backup", "--out", keys + "/second"))
                    .contains("may have the key of an older")
                    .doesNotContain("Forgot");
            assertThat(cli.ok("keys", "backup", "--out", keys + "/third", "--retire-holders"))
                    .contains("Forgot")
                    .doesNotContain("may have the key of an older");
        }
    }
}
