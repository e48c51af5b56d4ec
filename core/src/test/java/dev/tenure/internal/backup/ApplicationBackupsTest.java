package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.BackupKeyHolder;
import dev.tenure.Backups;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.application.ApplicationBackups;
import dev.tenure.internal.backup.application.ScheduledBackup;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.keys.paper.PaperKeys;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class ApplicationBackupsTest {
    @OnBoth
    void takesChecksAndProvesABackupOfTheRunningApplication(App app) throws Exception {
        app.requireDumps();
        Backups backups = Shop.start(app, null, 1).backups();
        Path file = app.directory.resolve("monday.dump");
        Backups.Report report = app.db.isPostgres()
                ? backups.takeAndProve(file, app.emptyDatabase(app.db.kind()).url())
                : backups.takeAndProve(file);

        assertThat(report.problems()).isEmpty();
        assertThat(report.proved()).isTrue();
        assertThat(app.expand(file)).doesNotContain("name-1");
        assertThat(app.restore(file).contents()).isEqualTo(app.db.contents());
        assertThat(backups.check(file)).matches(Backups.Report::isSound).matches(checked -> !checked.proved());
        assertThatThrownBy(() -> backups.take(file)).hasMessageContaining("exists already");
        assertThatThrownBy(() -> backups.take(app.directory.resolve("absent/x")))
                .hasMessageContaining("does not exist");

        TestDatabase other = app.emptyDatabase(app.db.kind());
        other.execute("create table other (id int)");
        app.set(TenureSettings.BACKUP_URL, other.url()).start(Shop.ENTITIES);
        assertThatThrownBy(() -> app.tenure().backups().take(app.directory.resolve("other")))
                .hasMessageContaining("another database");
        assertThat(app.directory.resolve("other")).doesNotExist();
    }

    @Test
    void backsUpAnEmbeddedFileWithAPassword() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.set("hibernate.connection.url", "jdbc:h2:" + app.directory.resolve("shop"))
                    .set("hibernate.connection.username", "shop")
                    .set("hibernate.connection.password", "a;b\\c");
            assertThat(Shop.start(app, null, 1)
                            .backups()
                            .takeAndProve(app.directory.resolve("dump"))
                            .proved())
                    .isTrue();
        }
    }

    @Test
    void eachBackupKeyReplacesTheLastAndNeverLiesBesideItsBackup() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Tenure tenure = Shop.start(app, null);
            Backups backups = tenure.backups();
            Path directory = Files.createDirectory(app.directory.resolve("backups"));
            Path link = Files.createSymbolicLink(app.directory.resolve("link"), directory);
            Path key = app.directory.resolve("key.txt");
            assertThatThrownBy(() -> backups.takeKeys(directory, link.resolve("key")))
                    .hasMessageContaining("beside the backups");
            assertThatThrownBy(() -> backups.takeKeys(directory, app.keys().resolve("key")))
                    .hasMessageContaining("in the key store");
            assertThatThrownBy(() ->
                            backups.takeKeys(directory, Files.writeString(app.directory.resolve("notes"), "mine")))
                    .hasMessageContaining("not replaced");
            assertThat(directory).isEmptyDirectory();

            Path first = backups.takeKeys(directory, key).file();
            String erasure = tenure.erase(Shop.Person.class, 1L, "request").id();
            assertThatThrownBy(() -> backups.takeKeys(directory, (store, text) -> {
                        throw new IOException(text);
                    }))
                    .hasMessageContaining("stays in force")
                    .hasMessageNotContaining("TNUK");
            assertThat(opens(first, key)).hasSize(32);
            assertThat(tenure.receipt(erasure).keysFinal()).isFalse();

            assertThat(backups.takeKeys(directory, key).notes())
                    .as("the holder that failed may have stored its key")
                    .singleElement()
                    .asString()
                    .contains("ApplicationBackupsTest");
            ((EngineHostProvider) tenure)
                    .host()
                    .engine()
                    .orElseThrow()
                    .installation()
                    .keys()
                    .backups()
                    .retireHolders();
            Backups.Report second = backups.takeKeys(directory, key);
            assertThat(second.notes()).noneMatch(note -> note.contains("--retire-holders"));
            assertThat(opens(second.file(), key)).hasSize(32);
            assertThatThrownBy(() -> opens(first, key)).hasMessageContaining("another key backup");
            assertThat(tenure.receipt(erasure).keysFinal()).isTrue();

            String later = tenure.erase(Shop.Person.class, 2L, "request").id();
            assertThat(backups.takeKeys(directory, app.directory.resolve("other.txt"))
                            .notes())
                    .singleElement()
                    .asString()
                    .contains("key.txt", "--retire-holders");
            assertThat(tenure.receipt(later))
                    .matches(receipt ->
                            !receipt.keysFinal() && receipt.notes().toString().contains("key.txt"));
            ((EngineHostProvider) tenure)
                    .host()
                    .engine()
                    .orElseThrow()
                    .installation()
                    .keys()
                    .backups()
                    .retireHolders();
            backups.takeKeys(directory, app.directory.resolve("other.txt"));
            assertThat(tenure.receipt(later).keysFinal()).isTrue();
        }
    }

    @OnBoth
    void oneNodeAtATimeTakesEachScheduledBackupAndTheOldestGo(App app) throws Exception {
        app.requireDumps();
        ApplicationBackups node = (ApplicationBackups) Shop.start(app, null).backups();
        ApplicationBackups other = (ApplicationBackups)
                Tenure.of(app.factory(app.db, Shop.ENTITIES)).backups();
        Path directory = Files.createDirectory(app.directory.resolve("backups"));
        Path foreign = Files.writeString(directory.resolve("data-by-hand.dump"), "mine");
        ScheduledBackup plain = new ScheduledBackup(directory, 2, "", null);
        List<Backups.Report> meanwhile = new ArrayList<>();
        ScheduledBackup interrupted = new ScheduledBackup(
                directory, 2, "", (store, key) -> meanwhile.addAll(plain.run(other, TestClock.at("2025-01-09"))));

        List<Backups.Report> held = interrupted.run(node, TestClock.at("2025-01-01"));
        assertThat(held).hasSize(2).allMatch(Backups.Report::isSound);
        assertThat(meanwhile).isEmpty();
        assertThat(plain.run(other, TestClock.at("2025-01-01"))).isEmpty();

        List<Path> kept = new ArrayList<>(List.of(foreign));
        for (String day : List.of("2025-01-02", "2025-01-03")) {
            app.clock.set(day);
            plain.run(other, TestClock.at(day)).forEach(report -> kept.add(report.file()));
        }
        kept.add(held.get(1).file());
        assertThat(ScratchDirectory.list(directory))
                .as("the holder still has the key of the first")
                .hasSize(6)
                .containsExactlyInAnyOrderElementsOf(kept);

        app.clock.set("2025-01-04");
        assertThat(new ScheduledBackup(directory, 1, app.db.url(), null)
                        .run(node, TestClock.at("2025-01-04"))
                        .get(0)
                        .problems())
                .singleElement()
                .asString()
                .contains("not empty");
        assertThat(ScratchDirectory.list(directory)).contains(kept.get(1), kept.get(3));
    }

    @Test
    void holderEndsWithTheNewestKeyAndItsFailuresDoNotFillTheDirectory() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            ApplicationBackups backups =
                    (ApplicationBackups) Shop.start(app, null).backups();
            Path directory = Files.createDirectory(app.directory.resolve("backups"));
            Path key = app.directory.resolve("key.txt");
            List<Path> overtaking = new ArrayList<>();
            BackupKeyHolder plain = (store, text) -> Files.writeString(key, text);
            assertThatThrownBy(() -> backups.takeKeys(directory, (store, text) -> {
                        if (overtaking.isEmpty()) {
                            overtaking.add(backups.takeKeys(directory, plain).file());
                        }
                        Files.writeString(key, text);
                    }))
                    .hasMessageContaining("ended first");
            assertThat(opens(overtaking.get(0), key)).hasSize(32);

            Path scheduled = Files.createDirectory(app.directory.resolve("scheduled"));
            Path staging =
                    Files.writeString(scheduled.resolve("data-0a0a0a0a-20240101T000000Z-00000001.dump"), "of a copy");
            Path inForce = new ScheduledBackup(scheduled, 1, "", plain)
                    .run(backups, app.clock.instant())
                    .get(1)
                    .file();
            for (String day : List.of("2025-01-02", "2025-01-03", "2025-01-04")) {
                app.clock.set(day);
                new ScheduledBackup(scheduled, 1, "", (store, text) -> {
                            throw new IOException();
                        })
                        .run(backups, app.clock.instant());
            }
            assertThat(ScratchDirectory.list(scheduled))
                    .as("one dump, and the first and last attempt")
                    .hasSize(5)
                    .contains(inForce, staging);
        }
    }

    @OnBoth
    void keysAreNotFinalWhileAHolderThatFailedMayHaveAKey(App app) throws Exception {
        Tenure tenure = Shop.start(app, null);
        Path directory = Files.createDirectory(app.directory.resolve("backups"));
        Path plain = Files.writeString(app.directory.resolve("plain"), "mine");
        assertThatThrownBy(() -> tenure.backups().takeKeys(directory, plain.resolve("key")))
                .hasMessageContaining("no directory");
        assertThat(directory).isEmptyDirectory();

        assertThatThrownBy(() -> tenure.backups().takeKeys(directory, (store, text) -> {
                    throw new IOException("stored, but timed out");
                }))
                .hasMessageContaining("stays in force");
        String erasure = tenure.erase(Shop.Person.class, 1L, "request").id();
        tenure.backups().takeKeys(directory, app.directory.resolve("key.txt"));
        assertThat(tenure.receipt(erasure).keysFinal()).isFalse();
        tenure.backups().takeKeys(directory, (store, text) -> {});
        assertThat(tenure.receipt(erasure).keysFinal()).isTrue();
    }

    @OnBoth
    void proofOfAStagingCopyIsNotThatOfTheOriginal(App app) {
        app.requireDumps();
        Tenure tenure = Shop.start(app, null);
        Tenure staging = Tenure.of(app.factory(app.restore(app.backup()), Shop.ENTITIES));
        assertThat(staging.backups()
                        .takeAndProve(
                                app.directory.resolve("staging"),
                                app.emptyDatabase(app.db.kind()).url())
                        .proved())
                .isTrue();
        assertThat(tenure.doctor().findings())
                .anyMatch(finding -> finding.name().equals("proof"));
        tenure.backups()
                .takeAndProve(
                        app.directory.resolve("own"),
                        app.emptyDatabase(app.db.kind()).url());
        assertThat(tenure.doctor().findings())
                .noneMatch(finding -> finding.name().equals("proof"));
    }

    private static byte[] opens(Path backup, Path key) throws IOException {
        return KeyBackupFile.check(
                backup, PaperKeys.read(KeyBackupFile.header(backup).uuid(), Files.readString(key)));
    }
}
