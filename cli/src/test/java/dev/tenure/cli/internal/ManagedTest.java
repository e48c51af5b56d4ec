package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Kept;
import dev.tenure.Tenure;
import dev.tenure.support.App;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs the commands of the page on managed PostgreSQL as a role that only owns its database. The clusters play the provider. */
@Tag(Suite.LONG)
class ManagedTest {
    private static final String NAMES = "select name from Person order by id";

    private final Manual manual = new Manual("managed.md");
    private final App app = new App(TestDatabase.Kind.H2);
    private final Deque<AutoCloseable> clusters = new ArrayDeque<>();
    private Cluster primary;
    private Tenure tenure;
    private int restores;

    @BeforeEach
    void setUp() throws IOException {
        primary = closing(Cluster.keepingWal());
        primary.database("postgres")
                .execute(
                        "create role shop login password '" + Cluster.PASSWORD + "'",
                        "create database shop owner shop");
        // The page's commands run in processes of their own, by the system's clock.
        app.clock.set(Instant.now().toString());
        Properties settings = new Properties();
        settings.load(new StringReader(manual.block("Set-up", "properties")));
        settings.forEach((name, value) -> app.set(name.toString(), value));
        tenure = Shop.start(app.set("hibernate.connection.url", shop(primary).url()), null);
    }

    @AfterEach
    void close() throws Exception {
        app.close();
        for (AutoCloseable cluster : clusters) {
            cluster.close();
        }
    }

    private Cluster closing(Cluster cluster) {
        clusters.push(cluster);
        return cluster;
    }

    private static TestDatabase shop(Cluster cluster) {
        return cluster.database("shop", "shop");
    }

    private String run(String heading, Cluster on, Map<String, String> variables) throws IOException {
        return Manual.run(manual.block(heading, "sh"), app, shop(on), variables);
    }

    private Tenure startOn(Cluster cluster) {
        return app.set("hibernate.connection.url", shop(cluster).url())
                .start(Shop.ENTITIES)
                .tenure();
    }

    private void addPerson(long id) {
        Shop.Person person = new Shop.Person();
        person.id = id;
        person.name = "name-" + id;
        app.persist(person);
    }

    private Path dump(Cluster of) {
        Path file = app.directory.resolve("dump");
        new Cli(app, shop(of)).ok("backup", "--out", file.toString());
        return file;
    }

    private List<String> namesIn(Path dump, Cluster on) {
        String name = "restored" + ++restores;
        on.database("postgres").execute("create database " + name + " owner shop");
        TestDatabase target = on.database(name, "shop");
        new Cli(app, target).ok("restore", "--from", dump.toString());
        return target.rows(NAMES);
    }

    @Test
    void nightlyCommandsGiveTheApplicationsDateAndADumpThatRestores() throws IOException {
        assertThat(run("Every night", primary, Map.of()))
                .contains("kept for P35D", "has left every backup by")
                .doesNotContain("sweeps wait");
        try (Stream<Path> files = Files.list(app.directory.resolve("offsite"))) {
            assertThat(namesIn(
                            files.filter(file -> file.toString().endsWith(".dump"))
                                    .findFirst()
                                    .orElseThrow(),
                            primary))
                    .containsExactly("name-1", "name-2", "name-3");
        }
    }

    @Test
    void recoveryToAPointInTimeRepeatsWhatWasDoneSinceAndKeepsTheKeysOfLostRows() throws IOException {
        Cluster recovered = closing(primary.baseBackup());
        addPerson(4);
        String time =
                shop(primary).rows("select cast(clock_timestamp() as text)").get(0);
        addPerson(5);
        Path dump = dump(primary);
        tenure.erase(Shop.Person.class, 1L, "asked");
        tenure.holds().place("case", Shop.Person.class, 2L, "litigation");
        app.change(Shop.Person.class, 3L, person -> person.leftOn = LocalDate.parse("2020-01-01"));
        tenure.sweep();
        app.stop();
        primary.stop();

        recovered.recover(primary, time);
        assertThat(shop(recovered).rows(NAMES)).containsExactly("name-1", "name-2", "name-3", "name-4");
        Cli cli = new Cli(app, shop(recovered));
        cli.fails(1, "verify");
        assertThat(cli.ok("status")).contains("--take-over");

        run(
                "Recovery to a point in time",
                primary,
                Map.of("RECOVERED_DB", shop(recovered).url()));
        assertThat(shop(recovered).rows(NAMES)).containsExactly("name-2", "name-4");
        assertThat(cli.ok("status")).doesNotContain("--take-over", "sweeps wait");
        Tenure back = startOn(recovered);
        assertThat(back.erase(Shop.Person.class, 2L, "asked").kept())
                .extracting(Kept::by)
                .contains("case");
        assertThat(namesIn(dump, recovered)).containsExactly("name-2", "name-4", "name-5");
    }

    @Test
    void afterAFailoverWritesGoOnAndOnlyTheConfirmedPrimaryDestroysKeys() throws IOException {
        Cluster standby = closing(primary.baseBackup("--write-recovery-conf")).start("-c archive_mode=off");
        primary.database("postgres")
                .execute("alter system set synchronous_standby_names = '*'", "select pg_reload_conf()");
        addPerson(4);
        Path dump = dump(primary);
        app.stop();
        primary.stop();
        standby.promote();

        Tenure moved = startOn(standby);
        addPerson(5);
        assertThat(new Cli(app, shop(standby)).ok("status")).contains("--take-over");
        run("Failover", standby, Map.of());
        assertThat(moved.erase(Shop.Person.class, 1L, "asked").keysDestroyed()).isPositive();

        new Cli(app, shop(primary.start("-c synchronous_standby_names=")))
                .fails(1, "erase", "person", "2", "--reason", "asked");
        assertThat(shop(standby).rows(NAMES)).containsExactly("name-2", "name-3", "name-4", "name-5");
        assertThat(namesIn(dump, standby)).containsExactly("name-2", "name-3", "name-4");
    }

    @Test
    void stagingErasesOnlyWithAKeyStoreOfItsOwnAndProductionLosesNothing() throws IOException {
        Cli production = new Cli(app, shop(primary));
        Path dump = dump(primary);
        Files.write(
                app.directory.resolve("key.txt"),
                production
                        .ok(
                                "keys",
                                "backup",
                                "--out",
                                app.directory.resolve("production.keys").toString(),
                                "--print")
                        .lines()
                        .filter(line -> line.contains("TNUK"))
                        .toList());
        Cluster staging = closing(primary.baseBackup()).start("-c archive_mode=off");
        Cli copy = new Cli(app, shop(staging));
        copy.fails(1, "erase", "person", "1", "--reason", "trial");

        run("A staging copy", primary, Map.of("STAGING_DB", shop(staging).url()));
        copy.with("TENURE_KEYS", app.directory.resolve("staging-keys")).ok("erase", "person", "1", "--reason", "trial");
        assertThat(shop(staging).rows(NAMES)).containsExactly("name-2", "name-3");

        assertThat(tenure.erase(Shop.Person.class, 3L, "asked").keysDestroyed()).isPositive();
        production.ok("sweep");
        assertThat(shop(primary).rows(NAMES)).containsExactly("name-1", "name-2");
        assertThat(namesIn(dump, primary)).containsExactly("name-1", "name-2");
    }
}
