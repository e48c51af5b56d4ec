package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.Clock;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;

/** The key store as an application meets it. */
class KeyStoreTest {

    @Entity(name = "Note")
    @PurgePolicy(name = "notes", from = "writtenOn", after = "P1Y")
    static class Note {
        @Id
        @GeneratedValue
        Long id;

        LocalDate writtenOn = LocalDate.parse("2024-06-01");
        String body = "confidential";
    }

    @OnBoth
    void writeRollsBackWhileTheStoreIsUnreachableAndReadsGoOn(App app) throws IOException {
        app.start(Note.class).persist(new Note());
        Path away = Files.move(app.keys(), app.directory.resolve("away"));
        assertThatThrownBy(() -> app.persist(new Note()))
                .hasStackTraceContaining("KeyStoreUnreachableException")
                .hasStackTraceContaining("cannot be reached");
        assertThatThrownBy(() -> app.change(Note.class, 1, note -> note.body = "other"))
                .hasStackTraceContaining("cannot be reached");
        app.tx(session -> assertThat(session.createQuery("select body from Note", String.class)
                        .list())
                .containsExactly("confidential"));
        Files.move(away, app.keys());
        app.persist(new Note());
        app.assertRestoresWhole();
    }

    @OnBoth
    void onlyItsOwnerCanReadTheStore(App app) throws IOException {
        app.start(Note.class);
        for (String name : List.of(".", "keys.db", "master.key")) {
            assertThat(PosixFilePermissions.toString(
                            Files.getPosixFilePermissions(app.keys().resolve(name))))
                    .endsWith("------");
        }
    }

    @OnBoth
    void emptyWrongOrOlderStoreStopsStartup(App app) throws Exception {
        app.start(Note.class).stop();
        Path older = Files.createDirectory(app.directory.resolve("older"));
        for (String name : List.of("keys.db", "master.key")) {
            Files.copy(app.keys().resolve(name), older.resolve(name));
        }
        app.start(Note.class).persist(new Note());
        try (App other = new App(app.db.kind())) {
            other.start(Note.class);
            assertThatThrownBy(() ->
                            app.set(TenureSettings.KEYS_LOCATION, other.keys()).start(Note.class))
                    .hasMessageContaining("is not this database's");
            assertThatThrownBy(() -> other.set("hibernate.hbm2ddl.auto", "create")
                            .factory(other.emptyDatabase(app.db.kind()), Note.class))
                    .hasMessageContaining("belongs to another database");
        }
        assertThatThrownBy(() -> app.set(TenureSettings.KEYS_LOCATION, app.directory.resolve("empty"))
                        .start(Note.class))
                .hasMessageContaining("There is no key store in");
        assertThat(app.directory.resolve("empty")).doesNotExist();
        assertThatThrownBy(() -> app.set(TenureSettings.KEYS_LOCATION, older).start(Note.class))
                .hasMessageContaining("is older than the database");
        assertThatThrownBy(() -> app.engine(app.db, engine -> engine.verify(true)))
                .hasMessageContaining("is older than the database");
        app.restoreInto(app.db, new Restore.Request(null, null, true, false));
        assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                .isEmpty();
        app.start(Note.class).assertRestoresWhole();
    }

    @OnBoth
    void onlyAnInMemoryDatabaseNeedsNoLocation(App app) {
        app.set(TenureSettings.KEYS_LOCATION, null);
        if (app.db.isPostgres()) {
            assertThatThrownBy(() -> app.start(Note.class)).hasMessageContaining("Set tenure.keys.location");
        } else {
            app.start(Note.class).persist(new Note());
            assertThat(app.start(Note.class).sweepOn("2026-01-01").keysDestroyed())
                    .isEqualTo(1);
            assertThat(app.keys()).doesNotExist();
        }
    }

    @OnBoth
    void keysOfACommittedPurgeAreDestroyedByTheNextSweepAfterACrash(App app) throws Exception {
        app.start(Note.class).persist(new Note());
        Path backup = app.backup();
        app.clock.set("2026-01-01");
        try (Connection keys =
                        DriverManager.getConnection("jdbc:sqlite:" + app.keys().resolve("keys.db"));
                Statement statement = keys.createStatement()) {
            statement.execute("create trigger crash before insert on page begin select raise(abort, 'disk full'); end");
            assertThatThrownBy(() -> app.tenure().sweep()).isInstanceOf(KeyStoreUnreachableException.class);
            statement.execute("drop trigger crash");
        }
        assertThat(app.db.count("Note")).isZero();
        assertThat(app.restore(backup).count("Note")).isEqualTo(1);
        assertThat(app.tenure().sweep().keysDestroyed()).isEqualTo(1);
        assertThat(app.restore(backup).count("Note")).isZero();
    }

    @OnBoth
    void systemClockFarAheadOfTheDatabaseIsRefused(App app) {
        app.start(Note.class).persist(new Note());
        Settings ahead = Settings.of(Map.of(TenureSettings.KEYS_LOCATION, app.keys()), new PolicyProblems());
        Settings wrong = new Settings(
                ahead.keys(),
                Clock.offset(Clock.systemUTC(), Duration.ofDays(2)),
                ahead.systemClock(),
                ahead.zone(),
                ahead.yearEnd(),
                Set.of(),
                Set.of(),
                false,
                ahead.maxRowBytes(),
                ahead.callbacks(),
                ahead.limits(),
                false,
                false);
        assertThatThrownBy(() -> app.engine(app.db, wrong, engine -> engine.sweep(false)))
                .hasMessageContaining("so nothing was purged");
        assertThat(app.db.count("Note")).isEqualTo(1);
    }

    @OnBoth
    void keyBytesAreInNoFileOfTheDatabaseOrBackupAndInNoLog(App app) throws Exception {
        CapturedLog log = new CapturedLog();
        TestDatabase database = app.db.isPostgres()
                ? app.db
                : new TestDatabase(TestDatabase.Kind.H2, "file", "jdbc:h2:" + app.directory.resolve("data/db"));
        List<byte[]> keys = new ArrayList<>();
        Path backup;
        try (log;
                SessionFactory factory =
                        app.set("hibernate.hbm2ddl.auto", "create").factory(database, Note.class)) {
            factory.inTransaction(session -> IntStream.range(0, 20).forEach(i -> session.persist(new Note())));
            backup = app.backup(database);
            try (KeyStore store = KeyStore.open(app.keys().toString(), false)) {
                store.find(LongStream.rangeClosed(1, 20)
                                .mapToObj(id -> Tenure.of(factory)
                                        .shadowOf(Note.class, id)
                                        .segments()
                                        .get(0)
                                        .keyId())
                                .toList())
                        .values()
                        .forEach(key -> keys.add(((KeyLookup.Found) key).key().material()));
            }
            database.execute("checkpoint");
        }
        keys.add(HexFormat.of()
                .parseHex(Files.readString(app.keys().resolve("master.key"))
                        .strip()
                        .split(" ")[3]));
        String files = databaseFiles(app, database);
        assertThat(files).as("the search sees what the files hold").contains("confidential");
        assertThat(log.text()).contains("Tenure enforces [notes]");
        String searched = files
                + log.text()
                + app.expand(backup)
                + bytes(backup)
                + database.everything()
                + bytes(app.keys().resolve("keys.db"));
        assertThat(keys)
                .hasSize(21)
                .allSatisfy(key -> Stream.of(
                                new String(key, StandardCharsets.ISO_8859_1),
                                HexFormat.of().formatHex(key),
                                HexFormat.of().withUpperCase().formatHex(key),
                                Base64.getEncoder().encodeToString(key),
                                Arrays.toString(key))
                        .forEach(form -> assertThat(searched.contains(form)).isFalse()));
    }

    /** PostgreSQL reads its own files, so this works for a server in a container too. */
    private static String databaseFiles(App app, TestDatabase database) throws IOException {
        if (!database.isPostgres()) {
            return bytes(app.directory.resolve("data/db.mv.db"));
        }
        return database
                .rows(
                        "select pg_read_binary_file(d || '/' || f, 0, 100000000, true) from (select 'base/' || oid d from pg_database where datname = current_database()) b, pg_ls_dir(d) f"
                                + " union all select pg_read_binary_file('pg_wal/' || pg_walfile_name(pg_current_wal_lsn()))")
                .stream()
                .filter(hex -> !hex.equals("null"))
                .map(hex -> new String(HexFormat.of().parseHex(hex), StandardCharsets.ISO_8859_1))
                .collect(Collectors.joining());
    }

    private static String bytes(Path file) throws IOException {
        return Files.readString(file, StandardCharsets.ISO_8859_1);
    }

    @OnBoth
    void locationThatLooksLikeAUrlIsRefused(App app) {
        for (String location : List.of("file:" + app.keys(), "classpath:keys", "\"" + app.keys() + "\"")) {
            assertThatThrownBy(() ->
                            app.set(TenureSettings.KEYS_LOCATION, location).start(Note.class))
                    .hasStackTraceContaining("Give a plain path");
            assertThat(Path.of(location)).doesNotExist();
        }
    }

    @OnBoth
    void storeThatExistsAtSuchALocationStaysInUse(App app) throws IOException {
        Path literal = Path.of("file:" + app.directory.getFileName());
        app.start(Note.class).persist(new Note());
        app.stop();
        Files.createSymbolicLink(literal, app.keys());
        try (CapturedLog log = new CapturedLog()) {
            app.set(TenureSettings.KEYS_LOCATION, literal.toString())
                    .start(Note.class)
                    .persist(new Note());
            assertThat(log.text()).contains("move the store and give its plain path");
        } finally {
            app.stop();
            Files.delete(literal);
        }
    }
}
