package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Programs;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class CommandsTest {

    private static Cli start(App app) {
        Shop.start(app, "2024-06-01", 1);
        return new Cli(app, app.db);
    }

    @OnBoth
    void backupHoldEraseSweepAndRestore(App app) {
        Cli cli = start(app);
        String file = app.directory.resolve("it's a backup.dump").toString();
        assertThat(cli.ok("backup", "--out", file)).contains("10 rows");
        assertThat(cli.ok("hold", "place", "case-17", "person", "2", "--reason", "court"))
                .contains("3 rows");
        assertThat(cli.ok("hold", "list")).contains("case-17", "court");
        assertThat(cli.ok("erase", "Person", "01", "--reason", "request")).contains("retained by tax until 2034-03-01");
        assertThat(cli.ok("explain", "invoice", "1"))
                .contains("address: An erasure has made it due, but \"tax\" retains it until 2034-03-01.");
        assertThat(cli.ok("sweep", "--dry-run", "--as-of", "2030-01-01")).contains("would purge", "held by case-17");
        assertThat(Shop.left(app.db)).contains("name-3");
        app.clock.set("2030-01-01");
        assertThat(cli.run("sweep", "--json").json().get("keysDestroyed").getAsInt())
                .isPositive();

        Cli restored = new Cli(app, app.emptyDatabase(app.db.kind()));
        assertThat(restored.ok("restore", "--from", file)).contains("This is a copy");
        assertThat(Shop.left(restored.database()))
                .containsExactlyInAnyOrder("name-2", "phone-2", "body-2", "address-1");
        assertThat(restored.fails(1, "restore", "--from", file)).contains("not empty");
        assertThat(restored.run("status", "--json").json().get("owner").getAsBoolean())
                .isFalse();
        assertThat(restored.ok("restore", "--take-over")).contains("now owns the keys");
        assertThat(cli.fails(1, "hold", "release", "case-17", "--reason", "settled"))
                .contains("is a copy");
        restored.ok("hold", "release", "case-17", "--reason", "settled");
        assertThat(restored.ok("ledger"))
                .contains("The chain is whole", "hold-placed", "erasure", "take-over", "hold-released")
                .doesNotContain("name-1");
        assertThat(restored.fails(1, "ledger", "--head", "f".repeat(64))).contains("does not pass through");
    }

    @OnBoth
    void verifyExitsWithOneUntilRepaired(App app) {
        Cli cli = start(app);
        app.db.execute("update Person set name = 'outside' where id = 2");
        assertThat(cli.fails(1, "verify")).contains("1 difference").doesNotContain("outside");
        assertThat(cli.ok("verify", "--repair")).contains("repaired: ");
        assertThat(cli.run("verify", "--json").json().getAsJsonArray("differences"))
                .isEmpty();
        assertThat(cli.ok("status")).contains("people: purge Person P1Y after leftOn", "10 live");
        assertThat(cli.ok("hold", "place", "case", "person", "--where", "name = 'outside'", "--reason", "court"))
                .contains("3 rows");
    }

    @OnBoth
    void mistakesGetAReasonAndTheRightStatus(App app) {
        Cli cli = start(app);
        assertThat(cli.fails(2, "sweep", "--as-of", "2099-01-01")).contains("pretended date");
        assertThat(cli.fails(2, "sweep", "--dry-run", "--as-of", "01/02/2030")).contains("is not a date");
        assertThat(cli.fails(2, "backup")).contains("--out");
        assertThat(cli.fails(2, "swep")).contains("sweep");
        assertThat(cli.fails(2, "hold")).contains("subcommand");
        assertThat(cli.fails(2, "status", "--keys", "memory")).contains("directory");
        assertThat(cli.fails(2, "status", "jdbc:postgresql://localhost/x?password=hunter2"))
                .doesNotContain("hunter2");
        assertThat(cli.fails(1, "status", "--db", "jdbc:nothing:x?password=hunter2"))
                .contains("Could not connect")
                .doesNotContain("hunter2");
        assertThat(cli.fails(1, "status", "--db", "jdbc:h2:" + app.directory.resolve("typo")))
                .contains("Could not connect");
        assertThat(app.directory.resolve("typo.mv.db")).doesNotExist();
        assertThat(cli.fails(1, "erase", "persn", "1", "--reason", "r"))
                .containsIgnoringCase("Did you mean \"person\"?");
        assertThat(cli.fails(1, "erase", "person", "1 or 1=1", "--reason", "r")).contains("no value of");
        assertThat(cli.fails(1, "erase", "person", "99", "--reason", "r")).contains("No live or deleted Person");
        TestDatabase other = app.emptyDatabase(app.db.kind());
        other.execute("create table other (id int)");
        assertThat(new Cli(app, other).fails(1, "verify")).contains("not set up");
        assertThat(app.db.count("Person")).isEqualTo(3);
    }

    @Test
    void dumpMadeByThePrintedPlanRestores() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            String plan = start(app).ok("backup", "--plan");
            Path dump = app.directory.resolve("own.dump");
            Programs.run(
                    "sh",
                    "-c",
                    plan.substring(plan.indexOf("pg_dump"), plan.indexOf("--file=FILE")) + "--file=\"$0\" \"$1\"",
                    dump.toString(),
                    app.db.url().substring("jdbc:".length()));
            assertThat(app.expand(dump)).doesNotContain("name-1");
            assertThat(app.restore(dump).contents()).isEqualTo(app.db.contents());

            Path plain = app.directory.resolve("plain.dump");
            Programs.run("pg_dump", "-Fc", "--file=" + plain, app.db.url().substring("jdbc:".length()));
            Cli target = new Cli(app, app.emptyDatabase(TestDatabase.Kind.POSTGRES));
            assertThat(target.fails(1, "restore", "--from", plain.toString()))
                    .contains("not a backup made Tenure's way");
            assertThat(target.database().tables()).isEmpty();
        }
    }

    @OnBoth
    void migrationFromAFileAsWindowsSavesItPassesTheGuard(App app) throws IOException {
        Cli cli = start(app);
        cli.ok("guard", "install");
        Path file = Files.writeString(
                app.directory.resolve("v2.sql"),
                "-- a comment; with a semicolon\r\nALTER TABLE Review RENAME COLUMN body TO text;\r\n"
                        + "update Review set text = 'é;'",
                StandardCharsets.UTF_16);
        assertThat(cli.ok("migrate", "v2", "-f", file.toString()))
                .containsIgnoringCase("column body was renamed to text");
        assertThat(app.db.rows("select text from Review")).containsOnly("é;");
        cli.ok("guard", "remove");
        app.db.execute("alter table Review rename column text to words");
        assertThat(cli.fails(1, "sweep")).contains("outside a declared migration");
        cli.ok("migrate", "v3", "--renamed", "review.text=words");
        assertThat(app.restore(app.backup(app.db)).contents()).isEqualTo(app.db.contents());

        Files.writeString(file, "update Review set words = 'é'", StandardCharsets.ISO_8859_1);
        assertThat(cli.fails(1, "migrate", "v4", "-f", file.toString())).contains("Save it as UTF-8");
        assertThat(cli.fails(1, "migrate", "v4", "-c", "\nupdate Review set words = \u2018x\u2019"))
                .contains("Line 2 has a typographic quote");
        assertThat(cli.ok("ddl", "--grant-to", "clinic"))
                .containsIgnoringCase("review_archive_shadow")
                .contains("grant select");
    }
}
