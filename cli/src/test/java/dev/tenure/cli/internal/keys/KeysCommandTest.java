package dev.tenure.cli.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.cli.internal.Cli;
import dev.tenure.cli.internal.Main;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.support.App;
import dev.tenure.support.Jvm;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Programs;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class KeysCommandTest {
    @Entity(name = "Note")
    @PurgePolicy(name = "notes")
    static class Note {
        @Id
        long id;

        String body;

        Note() {}

        Note(long id) {
            this.id = id;
            this.body = "note-" + id;
        }
    }

    private static List<String> listed(Cli cli, String... options) {
        return cli
                .run(Stream.concat(Stream.of("keys", "--json"), Arrays.stream(options))
                        .toArray(String[]::new))
                .json()
                .getAsJsonArray("keys")
                .asList()
                .stream()
                .map(key -> Stream.of("policy", "expiry", "state")
                        .map(field ->
                                key.getAsJsonObject().get(field).toString().replace("\"", ""))
                        .collect(Collectors.joining(" ")))
                .toList();
    }

    @OnBoth
    void listsEachKeyWithPolicyExpiryAndState(App app) {
        Tenure tenure = Shop.start(app, "2024-06-01", 2);
        app.remove(Shop.Invoice.class, 2L);
        tenure.holds().place("case", Shop.Review.class, 3L, "litigation");
        long destroyed = tenure.erase(Shop.Person.class, 1L, "asked").keysDestroyed();
        app.stop();
        Cli cli = new Cli(app, app.db);

        List<String> keys = listed(cli);

        assertThat(keys)
                .contains(
                        "people 2025-06-01T00:00:00Z live",
                        "reviews 2027-03-01T00:00:00Z live",
                        "reviews 2027-03-01T00:00:00Z held",
                        "tax 2034-03-01T00:00:00Z live",
                        "invoices null live");
        assertThat(keys).filteredOn(" null final"::equals).hasSize((int) destroyed);
        assertThat(keys).noneMatch(key -> key.endsWith("leased") || key.endsWith("unclaimed"));
        String after = cli.ok("keys", "--limit", "2").replaceAll("(?s).*--after (\\d+).*", "$1");
        assertThat(listed(cli, "--after", after)).isEqualTo(keys.subList(2, keys.size()));
    }

    @OnBoth
    void storeMovesToPostgresAndTheOldOneIsOfNoUse(App app) throws IOException {
        Shop.start(app, null).holds().place("case", Shop.Person.class, 2L, "litigation");
        Path backup = app.backup();
        Cli cli = new Cli(app, app.db).with("SECRET", "a secret that is long");
        cli.ok("keys", "backup", "--out", app.directory.resolve("keys.backup").toString());
        String paper = cli.ok("keys", "print");
        TestDatabase target = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
        target.execute("create table other (id int)");
        assertThat(cli.fails(1, "keys", "move", "--to", target.url(), "--to-master", "env:SECRET"))
                .contains("holds other tables");
        app.change(Shop.Person.class, 3L, person -> person.name = "name-3b");
        target.execute("drop table other");

        cli.ok("keys", "move", "--to", target.url(), "--to-master", "env:SECRET");

        assertThatThrownBy(() -> app.change(Shop.Person.class, 3L, person -> person.name = "lost"))
                .hasStackTraceContaining("has been moved");
        assertThat(Files.readString(app.keys().resolve("master.key"))).matches("[-\n]+");
        Cli moved = cli.with("TENURE_KEYS", target.url()).with("TENURE_MASTER", "env:SECRET");
        assertThat(moved.ok("keys", "print")).isEqualTo(paper);
        assertThat(moved.ok("ledger")).contains("The chain is whole", "hold-placed", "keys-moved");
        app.set(TenureSettings.KEYS_LOCATION, target.url())
                .set(TenureSettings.KEYS_MASTER, "passphrase:a secret that is long")
                .start(Shop.ENTITIES);
        app.tenure().erase(Shop.Person.class, 1L, "asked");
        assertThat(app.tenure().erase(Shop.Person.class, 2L, "asked").isComplete())
                .isFalse();
        assertThat(app.restore(backup).rows("select name from Person order by id"))
                .containsExactly("name-2", "name-3");
    }

    @OnBothAsOwner
    void moveThatKeepsTheOldDirectorysMasterFileLosesNoKey(App app) {
        Shop.start(app, null);
        Path backup = app.backup();
        String target = app.emptyDatabase(TestDatabase.Kind.POSTGRES).url();
        String master = "file:" + app.keys().resolve("master.key");
        assertThat(new Cli(app, app.db).ok("keys", "move", "--to", target, "--to-master", master))
                .contains("do not delete that file");
        app.set(TenureSettings.KEYS_LOCATION, target)
                .set(TenureSettings.KEYS_MASTER, master)
                .start(Shop.ENTITIES);
        assertThat(app.tenure().erase(Shop.Person.class, 1L, "asked").keysFinal())
                .isTrue();
        assertThat(app.restore(backup).rows("select name from Person order by id"))
                .containsExactly("name-2", "name-3");
    }

    @OnBothAsOwner
    void storeThatIsBehindItsDatabaseIsNotRotatedMovedOrBackedUp(App app) throws IOException {
        Shop.start(app, null);
        byte[] older = Files.readAllBytes(app.keys().resolve("keys.db"));
        app.backup();
        app.stop();
        Files.write(app.keys().resolve("keys.db"), older);
        Cli cli = new Cli(app, app.db);
        String elsewhere = app.directory.resolve("elsewhere").toString();
        assertThat(List.of(
                        cli.fails(1, "keys", "rotate"),
                        cli.fails(1, "keys", "move", "--to", elsewhere),
                        cli.fails(1, "keys", "backup", "--out", elsewhere)))
                .allMatch(error -> error.contains("older than the database"));
    }

    @OnBothAsOwner
    void drillAgainstTheRealDatabaseLeavesItsKeyStoreCurrent(App app) throws IOException {
        Tenure tenure = Shop.start(app, null);
        Cli cli = new Cli(app, app.db);
        String file = app.directory.resolve("keys.backup").toString();
        Path paper = Files.write(
                app.directory.resolve("paper"),
                cli.ok("keys", "backup", "--out", file, "--print")
                        .lines()
                        .filter(line -> line.contains("TNUK"))
                        .toList());
        tenure.erase(Shop.Person.class, 1L, "asked");
        Cli drill = cli.with("TENURE_KEYS", app.directory.resolve("drill"));
        assertThat(drill.ok("keys", "restore", "--from", file, "--key", paper.toString()))
                .doesNotContain("destroyed again: 0");
        assertThat(drill.fails(1, "keys", "rotate", "--retire-lost")).contains("may still be needed");
        assertThat(tenure.erase(Shop.Person.class, 2L, "asked").keysDestroyed()).isPositive();
    }

    @Test
    void copyIsNotMovedAndAReplacedSecretIsNotUsedAgain() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Shop.start(app, null);
            Cli cli = new Cli(app, app.db).with("A", "the first long secret").with("B", "the second long secret");
            cli.ok("keys", "rotate", "--master", "env:A");
            cli.ok("keys", "rotate", "--master", "env:B,env:A");
            assertThat(cli.fails(1, "keys", "rotate", "--master", "env:A,env:B"))
                    .contains("under that secret before");
            String file = "file:" + app.directory.resolve("master");
            cli.ok("keys", "rotate", "--master", file + ",env:B");
            Path copy = Files.createDirectory(app.directory.resolve("copy"));
            Files.copy(app.keys().resolve("keys.db"), copy.resolve("keys.db"));

            assertThat(cli.fails(
                            1,
                            "keys",
                            "move",
                            "--master",
                            file,
                            "--keys",
                            copy.toString(),
                            "--to",
                            app.directory.resolve("new").toString()))
                    .contains("may be a copy");
            cli.ok("verify", "--master", file);
        }
    }

    @OnBoth
    void pruneTakesRowsDeletedLongAgoButNoHeldRecentOrLiveOne(App app) {
        app.start(Note.class).persist(new Note(1), new Note(2), new Note(3), new Note(4));
        Path backup = app.backup();
        app.remove(Note.class, 1L);
        app.remove(Note.class, 2L);
        app.tenure().holds().place("case", Note.class, 2L, "litigation");
        app.clock.set("2030-01-01");
        app.remove(Note.class, 3L);
        Cli cli = new Cli(app, app.db);

        assertThat(cli.ok("keys", "prune", "--before", "2029-01-01"))
                .contains("Would prune the values of 1 deleted row", "Held or retained, and left: 1", "dry run");
        assertThat(app.restore(backup).count("Note")).isEqualTo(4);
        assertThat(cli.fails(1, "keys", "prune", "--before", "2031-01-01", "--confirm"))
                .contains("lies in the future");
        cli.ok("keys", "prune", "--before", "2029-01-01", "--confirm");

        assertThat(app.restore(backup).rows("select body from Note order by id"))
                .containsExactly("note-2", "note-3", "note-4");
        app.assertClean();
    }

    @OnBoth
    void pruneTakesWhatARestoreDiscardedOnceItsLeaseHasEnded(App app) {
        app.start(Note.class).persist(new Note(1), new Note(2));
        app.remove(Note.class, 2L);
        Path earlier = app.backup();
        app.persist(new Note(3));
        Path later = app.backup();
        app.stop();
        TestDatabase primary = app.restore(new Restore.Request(earlier, null, true, false));
        Cli cli = new Cli(app, primary);
        assertThat(new Cli(app, app.db).fails(1, "keys", "prune", "--before", "2025-01-01"))
                .contains("is a copy");

        app.clock.set("2025-01-01T23:00:00Z");
        assertThat(cli.ok("keys", "prune", "--before", "2025-01-01T22:00:00Z", "--confirm"))
                .contains("0 unclaimed keys", "unknown time, and left: 1 row");
        app.clock.set("2025-01-03");
        cli.ok("hold", "place", "case", "note", "1", "--reason", "litigation");
        assertThat(cli.ok("keys", "prune", "--before", "2025-01-01T22:00:00Z", "--confirm"))
                .contains("stay while the holds [case]");
        assertThat(app.restore(later).count("Note")).isEqualTo(2);
        cli.ok("hold", "release", "case", "--reason", "over");

        assertThat(cli.ok("keys", "prune", "--before", "2025-01-02", "--confirm"))
                .contains("1 deleted row, and 1 unclaimed key");
        assertThat(app.restore(later).rows("select body from Note")).containsExactly("note-1");
    }

    @Test
    void masterKeyMovesToAPkcs11TokenAndIsReplacedThere() throws Exception {
        Programs.require("softhsm2-util");
        try (App app = new App(TestDatabase.Kind.H2)) {
            Path tokens = Files.createDirectory(app.directory.resolve("tokens"));
            Path softHsm =
                    Files.writeString(app.directory.resolve("softhsm.conf"), "directories.tokendir = " + tokens + "\n");
            Path provider = Files.writeString(
                    app.directory.resolve("hsm.cfg"),
                    "name = test\nlibrary = /usr/lib/softhsm/libsofthsm2.so\nslotListIndex = 0\n");
            TestDatabase file =
                    new TestDatabase(TestDatabase.Kind.H2, "file", "jdbc:h2:" + app.directory.resolve("db"));
            file.execute(
                    "create table person (id int primary key, name varchar(9))",
                    "insert into person values (1, 'one'), (2, 'two')");
            new Cli(app, file).ok("sql", "-c", "CREATE PURGE people AS SELECT * FROM person");
            Map<String, String> environment = new HashMap<>(Map.of(
                    "SOFTHSM2_CONF",
                    softHsm.toString(),
                    "TENURE_PKCS11_PIN",
                    "12345678",
                    "TENURE_MASTER",
                    "pkcs11:" + provider,
                    "TENURE_DB",
                    file.url(),
                    "TENURE_KEYS",
                    app.keys().toString()));
            BiFunction<ProcessBuilder, Integer, String> run = (command, status) -> {
                command.environment().putAll(environment);
                return Jvm.run(command, status);
            };
            run.apply(
                    new ProcessBuilder(
                            "softhsm2-util",
                            "--init-token",
                            "--free",
                            "--label",
                            "tenure",
                            "--pin",
                            "12345678",
                            "--so-pin",
                            "87654321"),
                    0);
            String main = Main.class.getName();

            assertThat(run.apply(Jvm.of(main, "keys", "rotate"), 0)).contains("held by pkcs11:");
            assertThat(Files.readString(app.keys().resolve("master.key"))).matches("[-\n]+");
            Path copy = Files.createDirectory(app.directory.resolve("copy"));
            Files.copy(app.keys().resolve("keys.db"), copy.resolve("keys.db"));
            assertThat(run.apply(Jvm.of(main, "erase", "person", "1", "--reason", "asked"), 0))
                    .contains("that is final");

            assertThat(run.apply(Jvm.of(main, "verify"), 0)).contains("Checked 1 row");
            assertThat(run.apply(Jvm.of(main, "verify", "--keys", copy.toString()), 1))
                    .contains("master key does not open");
            try (Stream<Path> objects = Files.walk(tokens)) {
                assertThat(objects.filter(
                                object -> object.toString().endsWith(".object") && !object.endsWith("token.object")))
                        .hasSize(1);
            }
            environment.put("TENURE_PKCS11_PIN", "wrong-pin");
            assertThat(run.apply(Jvm.of(main, "verify"), 1))
                    .contains("CKR_PIN_INCORRECT")
                    .doesNotContain("wrong-pin", "\tat ");
        }
    }
}
