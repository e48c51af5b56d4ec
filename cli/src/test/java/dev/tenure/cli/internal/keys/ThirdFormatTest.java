package dev.tenure.cli.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.cli.internal.Cli;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Version 3 of the key store and version 2 of its image must always open. The files hold three people on H2: the data was backed up,
 * then person 2 was erased, and then the keys were backed up. They are never written again.
 */
class ThirdFormatTest {
    private static final String FILES = "src/test/resources/keys-3/";

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void storeAndItsBackupOpen(boolean fromKeyBackup) throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = new Cli(app, app.db);
            if (fromKeyBackup) {
                cli.ok("keys", "restore", "--from", FILES + "backup.keys", "--key", FILES + "key.txt");
            } else {
                Files.createDirectory(app.keys());
                for (String name : List.of("keys.db", "master.key")) {
                    Files.copy(Path.of(FILES, name), app.keys().resolve(name));
                }
            }
            cli.ok("restore", "--from", FILES + "backup.h2", "--take-over");
            assertThat(app.db.rows("select name from person order by id")).containsExactly("one", "null", "three");
            assertThat(cli.run("erase", "person", "1", "--reason", "asked", "--json")
                            .json()
                            .get("keysDestroyed")
                            .getAsLong())
                    .isOne();
        }
    }
}
