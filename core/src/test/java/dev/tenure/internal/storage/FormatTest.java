package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Hold;
import dev.tenure.Tenure;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.support.App;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What version 1 of the formats stored, and version 3 of shadows and snapshots with the second locator, must always open. The files hold the three people of {@link Shop}: invoice 1 was
 * deleted, then the backup was taken, then person 2 was held and person 3 erased. They are never written again.
 */
class FormatTest {

    private static App withItsKeyStore(Path files) throws IOException {
        App app = new App(TestDatabase.Kind.H2);
        Files.createDirectory(app.keys());
        for (String name : List.of("keys.db", "master.key")) {
            Files.copy(files.resolve(name), app.keys().resolve(name));
        }
        return app;
    }

    private static void assertWhole(App app) {
        Tenure tenure = app.adopt(Shop.ENTITIES).tenure();
        app.assertClean();
        assertThat(Shop.left(app.db))
                .containsExactlyInAnyOrder("name-1", "phone-1", "body-1", "name-2", "phone-2", "body-2");
        assertThat(tenure.archive().history(Shop.Invoice.class, 1L))
                .extracting(snapshot -> snapshot.entity().address)
                .containsExactly("address-1");
        assertThat(tenure.holds().list()).extracting(Hold::name).containsExactly("case");
        app.sweepOn("2040-01-01");
        assertThat(Shop.left(app.db)).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
    }

    @ParameterizedTest
    @ValueSource(strings = {"src/test/resources/format-1", "src/test/resources/sealed-3"})
    void backupRestores(Path files) throws Exception {
        try (App app = withItsKeyStore(files)) {
            app.restoreInto(app.db, new Restore.Request(files.resolve("backup.h2"), null, true, false));
            assertWhole(app);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"src/test/resources/format-1", "src/test/resources/sealed-3"})
    void runningDatabaseOpens(Path files) throws Exception {
        try (App app = withItsKeyStore(files)) {
            app.db.execute("runscript from '" + files.resolve("database.h2") + "' charset 'UTF-8'");
            assertWhole(app);
        }
    }
}
