package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A key backup holds keys that were leased and not yet used, and nothing of what was done later. */
@Tag(Suite.LONG)
class RestoredKeyStoreTest {
    @Entity(name = "Visit")
    @PurgePolicy(name = "visits", from = "madeOn", after = "P1Y", keys = KeyScope.DAY)
    static class Visit {
        @Id
        long id;

        LocalDate madeOn;

        static Visit of(long id, String madeOn) {
            Visit visit = new Visit();
            visit.id = id;
            visit.madeOn = LocalDate.parse(madeOn);
            return visit;
        }
    }

    private static void backUpKeys(Cli cli) throws IOException {
        Path directory = cli.app().directory;
        Files.write(
                directory.resolve("paper"),
                cli.ok(
                                "keys",
                                "backup",
                                "--out",
                                directory.resolve("keys.backup").toString(),
                                "--print")
                        .lines()
                        .filter(line -> line.contains("TNUK"))
                        .toList());
    }

    private static String loseAndRestoreKeys(Cli cli) throws IOException {
        App app = cli.app();
        app.stop();
        Files.move(app.keys(), app.directory.resolve("lost"));
        return cli.ok(
                "keys",
                "restore",
                "--from",
                app.directory.resolve("keys.backup").toString(),
                "--key",
                app.directory.resolve("paper").toString());
    }

    private static List<String> ids(TestDatabase database) {
        return database.rows("select id from Visit order by id");
    }

    @OnBothAsOwner
    void dayKeyThatBeganAfterTheKeyBackupSurvivesAPruneAndEndsWithItsDay(App app) throws IOException {
        Cli cli = new Cli(app, app.db);
        app.start(Visit.class).persist(Visit.of(1, "2024-12-01"));
        backUpKeys(cli);
        app.persist(Visit.of(2, "2024-06-01"));
        Path backup = app.backup();
        loseAndRestoreKeys(cli);

        // The same day may be given a second key before anything has looked for its first.
        app.start(Visit.class).persist(Visit.of(3, "2024-06-01"));
        app.clock.set("2025-01-05");
        cli.ok("keys", "prune", "--before", "2025-01-04", "--confirm");
        cli.ok("verify", "--repair");
        cli.ok("sweep");
        assertThat(ids(app.db)).containsExactly("1", "2", "3");

        app.sweepOn("2025-06-01T23:00:00Z");
        assertThat(ids(app.restore(backup))).containsExactly("1", "2");
        app.sweepOn("2025-06-02T03:00:00Z");
        assertThat(ids(app.restore(backup))).containsExactly("1");
    }

    @OnBothAsOwner
    void thatKeyEndsWithItsDayThoughNobodyPrunesAndItsRowIsErased(App app) throws IOException {
        Cli cli = new Cli(app, app.db);
        app.start(Visit.class).persist(Visit.of(1, "2024-12-01"));
        backUpKeys(cli);
        app.persist(Visit.of(2, "2024-06-01"), Visit.of(3, "2024-06-01"));
        Path backup = app.backup();
        loseAndRestoreKeys(cli);

        app.start(Visit.class).tenure().erase(Visit.class, 3L, "asked");
        app.sweepOn("2025-06-02");
        assertThat(ids(app.restore(backup))).containsExactly("1");
    }

    @Test
    void restoreNamesTheFilesWhoseRevocationItCannotReplay() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = new Cli(app, app.db);
            app.start(Visit.class);
            Path documents = Files.createDirectory(app.directory.toRealPath().resolve("documents"));
            Path secret = Files.writeString(documents.resolve("secret"), "secret");
            Path other = Files.writeString(documents.resolve("other"), "other");
            cli.ok("files", "track", documents.toString());
            cli.ok(
                    "files",
                    "seal",
                    documents.toString(),
                    app.directory.resolve("outbox").toString());
            cli.ok("hold", "place", "case", "--file", other.toString(), "--reason", "litigation");
            backUpKeys(cli);
            Files.delete(secret);
            cli.ok("files", "revoke", secret.toString());

            assertThat(loseAndRestoreKeys(cli))
                    .contains(
                            "cannot be replayed",
                            "no longer there: " + secret,
                            "still there: " + other,
                            "as they were then: case");
        }
    }
}
