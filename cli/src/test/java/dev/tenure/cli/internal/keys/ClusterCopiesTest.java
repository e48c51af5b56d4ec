package dev.tenure.cli.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.cli.internal.Cli;
import dev.tenure.cli.internal.Cluster;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real clusters that are dumped, cloned, restarted, promoted and upgraded, with the database and the key store in each. */
@Tag(Suite.LONG)
class ClusterCopiesTest {
    private static final List<String> ALL = List.of("name-1", "name-2", "name-3");

    private final App app = App.asOwner(TestDatabase.Kind.POSTGRES);
    private final Deque<Cluster> clusters = new ArrayDeque<>();
    private final String master = "file:" + app.directory.resolve("master");
    private Cluster production;

    private Cluster kept(Cluster cluster) {
        clusters.push(cluster);
        return cluster;
    }

    private void start(Cluster cluster) {
        production = kept(cluster);
        OwnedDatabases.create(production, "keys");
        OwnedDatabases.create(production, "live")
                .execute(
                        "create table person (id int primary key, name text, left_on date)",
                        "insert into person select n, 'name-' || n, null from generate_series(1, 3) n");
        on(production)
                .ok(
                        "sql",
                        "-c",
                        "CREATE PURGE names AS SELECT name FROM person WHERE left_on < now() - interval '1 year'");
    }

    private Cli on(Cluster both) {
        return on(both, both);
    }

    private Cli on(Cluster database, Cluster keys) {
        return new Cli(app, OwnedDatabases.in(database, "live"))
                .with("TENURE_KEYS", OwnedDatabases.in(keys, "keys").url())
                .with("TENURE_MASTER", master);
    }

    private static List<String> names(TestDatabase database) {
        return database.rows("select name from person order by id");
    }

    private String backup(Cli cli) {
        String file = app.directory.resolve(UUID.randomUUID() + ".dump").toString();
        cli.ok("backup", "--out", file);
        return file;
    }

    private List<String> restored(Cli cli, String backup) {
        TestDatabase target = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
        new Cli(app, target, cli.variables()).ok("restore", "--from", backup);
        return names(target);
    }

    @Entity(name = "person")
    static class Person {
        @Id
        int id;

        String name;
    }

    /** Writes go on at once; keys are destroyed again after the confirmation, and for good once the former store is retired. */
    private void assertGoesOnIn(Cluster successor, String backup) {
        Cli cli = on(successor);
        app.set(TenureSettings.KEYS_LOCATION, cli.variables().get("TENURE_KEYS"))
                .set(TenureSettings.KEYS_MASTER, master);
        try (SessionFactory factory = app.factory(cli.database(), Person.class)) {
            Person person = new Person();
            person.id = 4;
            person.name = "name-4";
            factory.inTransaction(session -> session.persist(person));
            assertThatThrownBy(() -> Tenure.of(factory).erase(Person.class, 1, "asked"))
                    .hasMessageContaining("--take-over");
            cli.ok("restore", "--take-over");
            ErasureReceipt receipt = Tenure.of(factory).erase(Person.class, 1, "asked");
            assertThat(receipt.keysDestroyed()).isOne();
            assertThat(receipt.keysFinal()).isFalse();
        }
        assertThat(cli.ok("keys", "rotate", "--retire-lost")).contains("Every destroyed key is final");
        assertThat(restored(cli, backup)).containsExactly("null", "name-2", "name-3");
        assertThat(restored(cli, backup(cli))).containsExactly("null", "name-2", "name-3", "name-4");
    }

    @AfterEach
    void close() throws Exception {
        app.close();
        clusters.forEach(Cluster::close);
    }

    @Test
    void plainDumpInANewClusterWithTheSameDatabaseIdErasesNothing() throws IOException {
        start(Cluster.create());
        String backup = backup(on(production));
        Cluster staging = kept(Cluster.create());
        OwnedDatabases.create(staging, "keys");
        TestDatabase copy = OwnedDatabases.create(staging, "live");
        String oid = "select oid from pg_database where datname = 'live'";
        assertThat(copy.rows(oid)).isEqualTo(on(production).database().rows(oid));
        Programs.run(
                "sh",
                "-c",
                "pg_dump \"${0#jdbc:}\" | psql -Xq \"${1#jdbc:}\"",
                on(production).database().url(),
                copy.url());
        assertThat(on(staging, production).fails(1, "erase", "person", "2", "--reason", "trying"))
                .contains("is a copy");
        on(production).ok("sweep");
        assertThat(names(on(production).database())).isEqualTo(ALL);
        assertThat(restored(on(production), backup)).isEqualTo(ALL);
    }

    @Test
    void cloneOfBothLeavesTheSharedMasterKeyWhateverItRuns() throws IOException {
        start(Cluster.create());
        on(production).database().execute("update person set left_on = '2020-01-01' where id = 1");
        String backup = backup(on(production));
        Cli clone = on(kept(production.copy()));
        assertThat(clone.ok("sweep")).contains("No key was destroyed");
        clone.fails(1, "keys", "move", "--to", app.directory.resolve("moved").toString());
        clone.fails(1, "keys", "rotate", "--retire-lost");
        clone.ok("keys", "rotate");
        clone.ok("restore", "--take-over");
        clone.ok("erase", "person", "2", "--reason", "trying");
        clone.ok("keys", "backup", "--out", app.directory.resolve("clone.keys").toString());
        assertThat(restored(on(production), backup)).isEqualTo(ALL);
        assertThat(on(production).ok("erase", "person", "3", "--reason", "asked"))
                .contains("that is final");
    }

    @Test
    void snapshotFromBeforeAnErasureAndAHoldSaysSoUntilItHasAppliedThem() throws IOException {
        start(Cluster.create());
        Cli snapshot = on(kept(production.copy()), production);
        on(production).ok("erase", "person", "1", "--reason", "asked");
        on(production).ok("hold", "place", "case", "person", "2", "--reason", "court");
        assertThat(snapshot.fails(1, "verify")).contains("rewound");
        snapshot.ok("restore", "--take-over");
        snapshot.ok("verify");
        snapshot.run("erase", "person", "2", "--reason", "asked");
        assertThat(names(snapshot.database())).containsExactly("null", "name-2", "name-3");
        assertThat(on(production).fails(1, "erase", "person", "3", "--reason", "asked"))
                .as("the former owner")
                .contains("is a copy");
    }

    @Test
    void restartNeedsNoConfirmationAndAFailoverStopsNoWrite() throws IOException {
        start(Cluster.create());
        production.crash();
        production.start();
        assertThat(on(production).ok("status"))
                .contains("This database owns its keys")
                .doesNotContain("is a copy");
        Cluster standby = kept(production.baseBackup("--write-recovery-conf")).start();
        String backup = backup(on(production));
        production.stop();
        standby.promote();
        assertGoesOnIn(standby, backup);
    }

    @Test
    void pgUpgradeStopsNoWrite(@TempDir Path directory) throws IOException {
        Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
        Path old = Files.createDirectory(directory.resolve("old"));
        Path next = Files.createDirectory(directory.resolve("next"));
        start(Cluster.createIn(old));
        String backup = backup(on(production));
        Cluster upgraded = kept(Cluster.createIn(next));
        production.stop();
        upgraded.stop();
        List<String> asOwnerOfFiles =
                System.getProperty("user.name").equals("root") ? List.of("runuser", "-u", "nobody", "--") : List.of();
        Programs.run(Stream.concat(
                        asOwnerOfFiles.stream(),
                        Stream.of(
                                "sh",
                                "-c",
                                "cd \"$2\" && \"$0/pg_upgrade\" -b \"$0\" -B \"$0\" -d \"$1/data\" -D \"$2/data\" -U postgres --no-sync",
                                Programs.postgresServer().toString(),
                                old.toString(),
                                next.toString()))
                .toArray(String[]::new));
        assertGoesOnIn(upgraded.start(), backup);
    }
}
