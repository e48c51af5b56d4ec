package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The printed plan, and {@code backup --check}. */
@Tag(Suite.LONG)
class DumpCheckTest {
    @Entity(name = "Visit")
    @Table(name = "\"Bes'uch; $e*\"")
    @PurgePolicy(name = "visits", from = "seenOn", after = "P1Y", when = "reason <> 'a;\\--b''é'")
    static class Visit {
        @Id
        long id;

        LocalDate seenOn;
        String reason;
    }

    /** Three rows with a key each, of which one is due in 2026. */
    private static Cli start(App app) {
        String table = "\"Bes'uch; $e*\"";
        app.db.execute(
                "create table " + table + " (id bigint primary key, seenOn date, reason varchar(255))"
                        + (app.db.isPostgres()
                                ? " partition by range (id); create table early partition of " + table
                                        + " default; create function f() returns int language sql"
                                        + " as $$\nselect 1;\n-- it's\n$$"
                                : ""),
                "insert into " + table
                        + " values (1, date '2024-06-01', 'covered'), (2, null, 'covered'), (3, null, 'covered')",
                "create table open (words varchar(99))",
                "insert into open values ('x'');\nINSERT INTO public.early VALUES (9);\n\\.\n')");
        app.adopt(Visit.class);
        return new Cli(app, app.db);
    }

    /** The exit status, the live rows, and the known, destroyed and unknown keys. The database is not there. */
    private static String check(Cli cli, Path file, String... more) {
        Cli.Result result = cli.run(Stream.concat(
                        Stream.of("backup", "--json", "--db", "jdbc:none", "--check", file.toString()), Stream.of(more))
                .toArray(String[]::new));
        assertThat(result.err()).isEmpty();
        assertThat(result.out()).doesNotContain("covered");
        JsonObject report = JsonParser.parseString(result.out()).getAsJsonObject();
        return result.status() + " live "
                + report.getAsJsonObject("liveRows").entrySet().stream()
                        .filter(table -> table.getKey().startsWith("Bes"))
                        .mapToLong(table -> table.getValue().getAsLong())
                        .sum()
                + " keys " + report.get("keysKnown") + "/" + report.get("keysDestroyed") + "/"
                + report.get("keysUnknown");
    }

    private static List<String> flags(Cli cli) {
        return cli.run("backup", "--plan", "--json").json().getAsJsonArray("flags").asList().stream()
                .map(flag -> flag.getAsString())
                .toList();
    }

    private static Path pgDump(App app, List<String> flags, String... more) {
        Path file = app.directory.resolve(UUID.randomUUID().toString());
        Programs.run(Stream.of(
                        List.of("pg_dump"),
                        flags,
                        List.of(more),
                        List.of("--no-sync", "--file=" + file, app.db.url().substring("jdbc:".length())))
                .flatMap(List::stream)
                .toArray(String[]::new));
        return file;
    }

    @OnBoth
    void knownDestroyedAndUnknownKeysAreDifferentResults(App app) throws IOException {
        Cli cli = start(app);
        app.stop();
        Path older = Files.createDirectory(app.directory.resolve("older"));
        for (String name : List.of("keys.db", "master.key")) {
            Files.copy(app.keys().resolve(name), older.resolve(name), StandardCopyOption.COPY_ATTRIBUTES);
        }
        Visit visit = new Visit();
        visit.id = 4;
        app.start(Visit.class).persist(visit);
        Path backup = app.backup();
        assertThat(check(cli, backup)).isEqualTo("0 live 0 keys 4/0/0");
        app.sweepOn("2026-01-01");
        assertThat(check(cli, backup)).isEqualTo("0 live 0 keys 3/1/0");
        assertThat(check(cli, backup, "--keys", older.toString())).isEqualTo("1 live 0 keys 3/0/1");
        Path another = app.directory.resolve("another");
        KeyStore.open(another.toString(), true).close();
        assertThat(cli.fails(1, "backup", "--check", backup.toString(), "--keys", another.toString()))
                .contains("not this dump's", "4 unknown");
    }

    @OnBoth
    void fileThatIsNoWholeDumpIsRefused(App app) throws IOException {
        Cli cli = start(app);
        Path backup = app.backup();
        byte[] bytes = Files.readAllBytes(backup);
        Files.write(backup, Arrays.copyOf(bytes, bytes.length - 200));
        assertThat(cli.fails(1, "backup", "--check", backup.toString())).containsAnyOf("cut short", "end of file");
        Files.writeString(backup, "id,name\n");
        assertThat(cli.fails(1, "backup", "--check", backup.toString())).contains("creates no table");
        assertThat(cli.fails(1, "backup", "--check", backup + ".typo")).contains("no file");
        assertThat(cli.fails(2, "backup", "--check", backup.toString(), "--plan"))
                .contains("one of");
    }

    @Test
    void scriptOfAWholeH2DatabaseHoldsLiveRows() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = start(app);
            Path script = app.directory.resolve("all.sql");
            app.db.execute("script to '" + script + "'");
            assertThat(check(cli, script)).isEqualTo("1 live 3 keys 3/0/0");
            assertThat(cli.fails(1, "backup", "--publication")).contains("Only PostgreSQL");
        }
    }

    @Test
    void printedCommandRunsAsItIsAndEveryFormatIsChecked() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            Cli cli = start(app);
            runPlan(cli);

            assertThat(app.expand(app.directory.resolve("FILE"))).doesNotContain("covered");
            assertThat(app.restore(app.directory.resolve("FILE")).contents()).isEqualTo(app.db.contents());

            List<String> flags = flags(cli);
            for (String format :
                    List.of("-Fc", "-Ft", "-Fd", "-Fp", "-Fp -Z1", "-Fp --column-inserts", "-Fc --rows-per-insert=2")) {
                assertThat(check(cli, pgDump(app, flags, format.split(" "))))
                        .as(format)
                        .isEqualTo("0 live 0 keys 3/0/0");
                assertThat(check(cli, pgDump(app, List.of(), format.split(" "))))
                        .as(format)
                        .isEqualTo("1 live 3 keys 3/0/0");
            }
            assertThat(app.restore(pgDump(app, flags, "-Fd")).contents()).isEqualTo(app.db.contents());
            assertThat(cli.fails(
                            1,
                            "backup",
                            "--check",
                            pgDump(app, flags, "--exclude-table-data=*shadow").toString()))
                    .contains("lacks the rows of");

            Path plain = pgDump(app, flags, "-Fp");
            String text = Files.readString(plain);
            Files.writeString(plain, text.replace("\n", "\r\n"), StandardCharsets.UTF_16);
            assertThat(check(cli, plain)).isEqualTo("0 live 0 keys 3/0/0");
            Files.writeString(plain, text.substring(0, text.indexOf("-- Name: tenure_catalog tenure_catalog_pkey")));
            assertThat(cli.fails(1, "backup", "--check", plain.toString())).contains("cut short");
            Files.writeString(plain, text.replaceFirst("(\\t\\\\\\\\x\\p{XDigit}{60})\\p{XDigit}{8}", "$100000000"));
            assertThat(cli.fails(1, "backup", "--check", plain.toString())).contains("fail their check (1)");
        }
    }

    /** Runs the printed command through a shell, where it writes a file called FILE. */
    private static Path runPlan(Cli cli) throws IOException {
        String plan = cli.ok("backup", "--plan");
        assertThat(plan).doesNotContain("password");
        Path directory = cli.app().directory;
        Files.writeString(directory.resolve("job.sh"), plan.substring(plan.indexOf("pg_dump"), plan.indexOf("\n3.")));
        String password = cli.database().url().replaceAll("^.*?(password=|$)", "");
        Programs.run("env", "PGPASSWORD=" + password, "sh", "-c", "cd \"$0\" && sh job.sh", directory.toString());
        return directory.resolve("FILE");
    }

    @Entity(name = "Cafe")
    @Table(name = "\"Café\"")
    @PurgePolicy(name = "cafes")
    static class Cafe {
        @Id
        long id;
    }

    @Test
    void accentedTableStaysOutWhateverTheEncodingAndIsRefusedInAnAsciiLocale() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            app.db.close();
            TestDatabase.server()
                    .execute("create database " + app.db.name() + " template template0 encoding 'LATIN1' locale 'C'");
            app.start(Cafe.class).persist(new Cafe());
            Cli cli = new Cli(app, app.db);
            assertThat(cli.ok("backup", "--check", runPlan(cli).toString())).contains("no live rows, 1 shadow");
            assertThat(Programs.run(
                            "env",
                            "LC_ALL=C",
                            "sh",
                            "-c",
                            "\"$@\"; test $? = 1",
                            "sh",
                            Path.of(System.getProperty("java.home"), "bin", "java")
                                    .toString(),
                            "-XX:TieredStopAtLevel=1",
                            "-cp",
                            System.getProperty("java.class.path"),
                            Main.class.getName(),
                            "backup",
                            "--db",
                            app.db.url(),
                            "--keys",
                            app.keys().toString(),
                            "--out",
                            app.directory.resolve("dump").toString()))
                    .contains("UTF-8 locale");
        }
    }

    @Test
    void largeObjectsOfPolicedTablesAreLiveValues() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            app.db.execute(
                    "create table picture (id int primary key, bytes oid)",
                    "insert into picture values (1, lo_from_bytea(0, 'x'))");
            Cli cli = start(app);
            cli.ok("migrate", "scans", "-c", "alter table \"Bes'uch; $e*\" add column scan oid");
            List<String> flags = flags(cli);
            cli.ok("backup", "--check", pgDump(app, flags).toString());
            assertThat(cli.fails(
                            1,
                            "backup",
                            "--check",
                            pgDump(
                                            app,
                                            flags.stream()
                                                    .filter(flag -> !flag.equals("--no-blobs"))
                                                    .toList())
                                    .toString()))
                    .contains("large objects in the clear");
        }
    }

    @Test
    void partialAndEmptyDumpsAreNotSoundAndEscapedBytesAreRead() throws Exception {
        try (App app = App.asOwner(TestDatabase.Kind.POSTGRES)) {
            Cli cli = start(app);
            app.db.execute("create table kind (id serial primary key); alter table open add kind int references kind");
            List<String> flags = flags(cli);
            Map.of(
                            "--exclude-table-data=open",
                            "rows of open",
                            "--exclude-table=kind",
                            "the table kind",
                            "--exclude-table-data=kind_id_seq",
                            "sequence public.kind_id_seq",
                            "--section=pre-data --section=data",
                            "the keys, indexes",
                            "--schema-only",
                            "no Tenure catalog",
                            "--inserts --exclude-table-data=*shadow",
                            "no row of any policed table")
                    .forEach((more, problem) -> assertThat(cli.fails(
                                    1,
                                    "backup",
                                    "--check",
                                    pgDump(app, flags, more.split(" ")).toString()))
                            .contains(problem));

            Path plain = pgDump(app, flags, "-Fp");
            Files.writeString(
                    plain,
                    "SELECT * FROM pg_catalog.pg_restore_attribute_stats(\n\t'relname', 'early',\n\t'most_common_vals', '{covered}'::text\n);\n",
                    StandardOpenOption.APPEND);
            assertThat(cli.fails(1, "backup", "--check", plain.toString()))
                    .contains("statistics")
                    .doesNotContain("{covered}");

            app.db.execute("alter database " + app.db.name() + " set bytea_output = escape");
            for (String format : List.of("-Fc", "-Fp", "--inserts")) {
                assertThat(check(cli, pgDump(app, flags, format))).as(format).isEqualTo("0 live 0 keys 3/0/0");
            }
            assertThat(app.restore(pgDump(app, flags)).contents()).isEqualTo(app.db.contents());

            app.db.execute("delete from early");
            assertThat(cli.ok("backup", "--check", app.backup(app.db).toString()))
                    .contains("they had none at its moment");
            assertThat(cli.fails(1, "backup", "--check", pgDump(app, flags).toString()))
                    .contains("nothing shows that they were empty");
        }
    }

    @OnBothAsOwner
    void proofIsPartOfTheBackupsReportAndNeedsAnEmptyDatabase(App app) {
        Cli cli = start(app);
        String file = app.directory.resolve("proved").toString();
        String target = app.emptyDatabase(app.db.kind()).url();
        assertThat(cli.fails(2, "backup", "--plan", "--prove", target)).contains("--prove goes with --out");
        assertThat(cli.fails(1, "backup", "--out", file, "--prove", app.db.url()))
                .contains("not empty");
        assertThat(cli.ok("backup", "--out", file, "--prove", target)).contains("Proved: it restores");
        assertThat(cli.ok("backup", "--check", file)).doesNotContain("cannot tell");
        assertThat(JsonParser.parseString(
                                cli.ok("backup", "--json", "--revocable", "--out", file + 2, "--prove", target))
                        .getAsJsonObject()
                        .getAsJsonObject("proof")
                        .get("proved")
                        .getAsBoolean())
                .isTrue();
    }
}
