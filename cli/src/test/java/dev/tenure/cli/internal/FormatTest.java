package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Hold;
import dev.tenure.Tenure;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * What the release with version 2 of the catalog and the key store wrote on PostgreSQL must always open. The files hold the people
 * of {@link Shop} and two cards under a policy in SQL, with the guard. Nobody has left. Invoice 1 was deleted, then the backup was taken, then person 2
 * was held and person 3 erased, and then the keys were backed up. They are never written again.
 */
class FormatTest {
    private static final String FILES = "src/test/resources/format-2/";

    private final App app = new App(TestDatabase.Kind.POSTGRES);
    private final Cli cli = new Cli(app, app.db);

    @AfterEach
    void close() throws Exception {
        app.close();
    }

    private void copyTheKeyStore() throws IOException {
        Files.createDirectory(app.keys());
        for (String name : List.of("keys.db", "master.key")) {
            Files.copy(Path.of(FILES, name), app.keys().resolve(name));
        }
    }

    private void assertWhole() {
        Tenure tenure = app.adopt(Shop.ENTITIES).tenure();
        app.assertClean();
        assertThat(Shop.left(app.db))
                .containsExactlyInAnyOrder("name-1", "phone-1", "body-1", "name-2", "phone-2", "body-2");
        assertThat(app.db.rows("select number from card order by id")).containsExactly("card-1", "card-2");
        assertThat(tenure.archive().history(Shop.Invoice.class, 1L))
                .extracting(snapshot -> snapshot.entity().address)
                .containsExactly("address-1");
        assertThat(tenure.holds().list()).extracting(Hold::name).containsExactly("case");

        assertThat(app.sweepOn("2040-01-01").keysDestroyed()).isPositive();
        assertThat(Shop.left(app.db)).containsExactlyInAnyOrder("name-1", "phone-1", "name-2", "phone-2", "body-2");
        assertThat(app.db.rows("select number from card order by id")).containsExactly("null", "card-2");
    }

    @Test
    void backupRestores() throws IOException {
        copyTheKeyStore();
        cli.ok("restore", "--from", FILES + "backup.dump", "--take-over");
        assertWhole();
    }

    @Test
    void runningDatabaseOpens() throws IOException {
        copyTheKeyStore();
        Programs.run(
                "pg_restore",
                "--no-owner",
                "--dbname=" + app.db.url().substring("jdbc:".length()),
                FILES + "database.dump");
        cli.ok("restore", "--take-over");
        assertWhole();
    }

    @Test
    void keyBackupRestores() {
        cli.ok("keys", "restore", "--from", FILES + "backup.keys", "--key", FILES + "shares.txt");
        cli.ok("restore", "--from", FILES + "backup.dump", "--take-over");
        assertWhole();
    }
}
