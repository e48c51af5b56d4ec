package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Document;
import dev.tenure.ErasureReceipt;
import dev.tenure.Tenure;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.installation.RecordedPurgeActions;
import dev.tenure.internal.installation.RecordedSettings;
import dev.tenure.support.App;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The ledger entries that later work reads back: an erasure's scope, an application's settings, the tables of its purge actions, the holders of backup keys, and which rows a new policy found. */
class LedgerFormatTest {
    /** The shop after the erasure of person 1, whose invoice is retained. The files are never written again. */
    private static final Path FILES = Path.of("src/test/resources/ledger-1");

    /**
     * Account 1 is older than the policy that covers its name, and account 2 is newer. One key backup went to {@code FirstVault}, which was
     * then retired, and the next to {@code SecondVault}. The files are never written again.
     */
    private static final Path BACKUPS = Path.of("src/test/resources/ledger-1-backups");

    @Entity(name = "account")
    static class Account {
        @Id
        int id;

        String name;
        String mail;
    }

    private static void restore(App app, Path files) throws IOException {
        Files.createDirectory(app.keys());
        for (String name : List.of("keys.db", "master.key")) {
            Files.copy(files.resolve(name), app.keys().resolve(name));
        }
        app.restoreInto(app.db, new Restore.Request(files.resolve("backup.h2"), null, true, false));
    }

    @Test
    void entriesOfVersionOneAreStillUnderstood() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            restore(app, FILES);
            // An application states its own settings as it starts, so these are read before.
            List<String> notes = app.engine(
                    app.db,
                    engine -> new RecordedSettings(engine.installation())
                            .backupWindow()
                            .notes(app.clock.instant()));
            assertThat(notes).singleElement().asString().contains("P35D", "2025-02-05");
            Tenure tenure = app.adopt(Shop.ENTITIES).tenure();

            ErasureReceipt receipt = tenure.receipt(Files.readString(FILES.resolve("erasure-id")));
            assertThat(receipt.purged())
                    .as("only the scope still knows of the review")
                    .anyMatch(purged ->
                            purged.table().equalsIgnoreCase("review") && purged.wholeRow() && purged.rows() == 1);
            assertThat(receipt.kept())
                    .anyMatch(kept -> kept.by().equals("tax")
                            && TestClock.at("2034-03-01").equals(kept.until()));

            StringWriter export = new StringWriter();
            tenure.export(Shop.Person.class, 2L).write(Document.Format.JSON, export);
            assertThat(export.toString()).contains("name-2").doesNotContain("body-2");

            Set<Integer> acted = app.engine(app.db, engine -> new RecordedPurgeActions(engine.installation()).tables());
            assertThat(acted).hasSize(1);
        }
    }

    @Test
    void sealedEntryStillTellsWhichRowsOlderBackupsHoldInTheClear() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            restore(app, BACKUPS);
            Tenure tenure = app.adopt(Account.class).tenure();
            String warning = "Backups taken while no purge policy covered";

            assertThat(tenure.erase(Account.class, 1, "request").notes()).anyMatch(note -> note.startsWith(warning));
            assertThat(tenure.erase(Account.class, 2, "request").notes()).noneMatch(note -> note.startsWith(warning));
        }
    }

    @Test
    void keyHolderEntriesStillTellWhoMayHaveTheKeyOfAnOlderBackup() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            restore(app, BACKUPS);
            Path directory = Files.createDirectory(app.directory.resolve("key-backups"));

            assertThat(app.adopt(Account.class)
                            .tenure()
                            .backups()
                            .takeKeys(directory, app.directory.resolve("key.txt"))
                            .notes())
                    .anyMatch(note -> note.contains("SecondVault may have the key of an older key backup"))
                    .noneMatch(note -> note.contains("FirstVault"));
        }
    }
}
