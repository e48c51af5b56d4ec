package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.backup.KeyStoreRelocation;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Forks and stale copies of the key store, alone and with the database. */
@Tag(Suite.LONG)
class CopiedKeyStoreTest {
    private static final List<String> ALL = List.of("name-1", "name-2", "name-3");

    private static void rotate(Path keys) {
        try (KeyStore store = KeyStore.open(keys.toString(), false)) {
            store.rotation().byHand();
        }
    }

    @OnBothAsOwner
    void staleCopySealsAndPurgesNothing(App app) throws IOException {
        Shop.start(app, null);
        app.stop();
        Path stale = Copies.ofKeys(app, "stale");
        app.db.execute("insert into Person (id, name) values (4, 'name-4')");
        Path backup = app.backup(app.db);
        app.set(TenureSettings.KEYS_LOCATION, stale);
        assertThatThrownBy(() -> app.backup(app.db)).hasMessageContaining("older than the database");
        assertThatThrownBy(() -> Copies.erase(app, app.db, 4)).hasMessageContaining("older than the database");
        assertThatThrownBy(() -> app.start(Shop.ENTITIES)).hasMessageContaining("older than the database");
        app.set(TenureSettings.KEYS_LOCATION, app.keys());
        assertThat(Copies.erase(app, app.db, 4).keysFinal()).isTrue();
        assertThat(Copies.names(app.restore(backup))).isEqualTo(ALL);
    }

    @OnBothAsOwner
    void freshCopyThatIsUsedFirstGivesACommandNoKeyAndLeavesTheOriginalCurrent(App app) throws IOException {
        Shop.start(app, null);
        Path backup = app.backup();
        app.stop();
        app.set(TenureSettings.KEYS_LOCATION, Copies.ofKeys(app, "copy"));
        ErasureReceipt receipt = Copies.erase(app, app.db, 1);
        assertThat(receipt.keysDestroyed()).isZero();
        assertThat(receipt.keysFinal()).isFalse();
        assertThat(receipt.copies()).containsExactly("backups");
        app.db.execute("insert into Person (id, name) values (4, 'name-4')");
        assertThatThrownBy(() -> app.backup(app.db)).hasStackTraceContaining("may be a copy");
        app.set(TenureSettings.KEYS_LOCATION, app.keys());
        assertThat(app.engine(app.db, engine -> engine.sweep(false)).keysDestroyed())
                .isPositive();
        assertThat(Copies.names(app.restore(backup))).containsExactly("name-2", "name-3");
    }

    @OnBothAsOwner
    void storeRewoundInPlaceIsBehindEvenWithTheSameToken(App app) throws IOException {
        Shop.start(app, null);
        app.start(Shop.ENTITIES);
        Path older = Copies.ofKeys(app, "older");
        app.tx(session -> session.persist(Shop.review(4, null)));
        app.stop();
        Files.write(app.keys().resolve("keys.db"), Files.readAllBytes(older.resolve("keys.db")));
        assertThatThrownBy(() -> app.engine(app.db, engine -> engine.verify(true)))
                .hasMessageContaining("older than the database");
        Copies.takeOver(app, app.db);
        app.engine(app.db, engine -> engine.verify(true));
        ErasureReceipt receipt = app.start(Shop.ENTITIES).tenure().erase(Shop.Review.class, 4L, "asked");
        assertThat(receipt.keysFinal()).as("the newer store may survive").isFalse();
        assertThat(receipt.notes()).anyMatch(note -> note.contains("--retire-lost"));
        app.assertRestoresWhole();
    }

    @ParameterizedTest
    @CsvSource({"master.key, true", "master.key, false", "keys.db, true", "keys.db, false"})
    void directoryThatSharesAFileByALinkDestroysNothing(String shared, boolean symbolic) throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Shop.start(app, null);
            Path backup = app.backup();
            app.stop();
            Path link = Copies.ofKeys(app, "copy").resolve(shared);
            Files.delete(link);
            if (symbolic) {
                Files.createSymbolicLink(link, app.keys().resolve(shared));
            } else {
                Files.createLink(link, app.keys().resolve(shared));
            }
            assertThat(Copies.erase(app.set(TenureSettings.KEYS_LOCATION, link.getParent()), app.db, 1)
                            .keysDestroyed())
                    .isZero();
            if (shared.equals("master.key")) {
                rotate(link.getParent());
            }
            assertThat(Shop.left(
                            app.set(TenureSettings.KEYS_LOCATION, app.keys()).restore(backup)))
                    .contains("name-2", "name-3");
        }
    }

    @OnBothAsOwner
    void directoryThatIsRenamedOrReachedByALinkIsTheSameStore(App app) throws IOException {
        Shop.start(app, null);
        app.stop();
        Path link = Files.createSymbolicLink(
                app.directory.resolve("link"), Files.move(app.keys(), app.directory.resolve("renamed")));
        assertThat(Copies.erase(app.set(TenureSettings.KEYS_LOCATION, link), app.db, 1)
                        .keysFinal())
                .isTrue();
    }

    @OnBothAsOwner
    void confirmedForkOfBothGoesItsOwnWayAndTheOriginalTakesNothingFromIt(App app) throws IOException {
        Shop.start(app.set(TenureSettings.KEYS_MASTER, "file:" + app.directory.resolve("master")), null);
        Path backup = app.backup();
        app.stop();
        TestDatabase staging = Copies.of(app, app.db);
        app.set(TenureSettings.KEYS_LOCATION, Copies.ofKeys(app, "staging"));
        Copies.takeOver(app, staging);
        ErasureReceipt receipt = Copies.erase(app, staging, 1);
        assertThat(receipt.keysDestroyed()).isPositive();
        assertThat(receipt.keysFinal()).isFalse();

        assertThatThrownBy(() -> app.start(Shop.ENTITIES))
                .as("production, given staging's store")
                .hasMessageContaining("apart from this database");
        assertThatThrownBy(() -> app.engine(app.db, engine -> engine.sweep(false)))
                .hasMessageContaining("apart from this database");
        app.engine(app.db, engine -> engine.holds().list());
        app.set(TenureSettings.KEYS_LOCATION, app.keys())
                .start(Shop.ENTITIES)
                .tenure()
                .sweep();
        assertThat(Copies.names(app.db)).isEqualTo(ALL);
        assertThat(Copies.names(app.restore(backup))).isEqualTo(ALL);

        app.tenure().erase(Shop.Person.class, 2L, "asked");
        app.set(TenureSettings.KEYS_LOCATION, app.directory.resolve("staging"))
                .engine(
                        staging,
                        engine -> engine.installation().keys().rotation().retireLost());
        assertThat(Copies.names(
                        app.set(TenureSettings.KEYS_LOCATION, app.keys()).restore(backup)))
                .as("its later master key was never staging's")
                .containsExactly("name-1", "name-3");
    }

    @Test
    void copyForgetsNoBackupKeyAndNoVaultEntry() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            try (KeyStore store = KeyStore.open(app.keys().toString(), true)) {
                store.backups().confirm(store.backups().begin().id(), 1);
                store.writeSecrets(vault -> {
                    vault.put("file", "a", new byte[1]);
                    return true;
                });
            }
            try (KeyStore copy = KeyStore.open(Copies.ofKeys(app, "copy").toString(), false)) {
                assertThat(copy.backups().confirm(copy.backups().begin().id(), 1))
                        .isEmpty();
                assertThat(copy.backups().remembered()).hasSize(2);
                assertThatThrownBy(() -> copy.writeSecrets(vault -> vault.remove("file", "a")))
                        .hasMessageContaining("may be a copy");
                assertThatThrownBy(() -> copy.rotation().retireLost()).hasMessageContaining("may be a copy");
            }
        }
    }

    @Test
    void masterKeyIsNotOverwrittenOnceTheStoresLockIsLost(@TempDir Path directory) {
        FileHolder holder = new FileHolder(directory.resolve("master"), false);
        String store = UUID.randomUUID().toString();
        byte[] older = holder.wrap(store, new byte[] {1});
        byte[] anotherNodes = holder.wrap(store, new byte[] {2});
        assertThatThrownBy(() -> holder.destroyAllBut(store, older, () -> {
                    throw new TenureException("connection lost");
                }))
                .hasMessage("connection lost");
        assertThat(holder.unwrap(store, anotherNodes)).contains(new byte[] {2});
    }

    @OnBothAsOwner
    void olderCopyThatIsTakenOverRestoresNoErasedValueAndIsNotFinalUntilPruned(App app) throws IOException {
        Shop.start(app, null);
        Path backup = app.backup();
        app.stop();
        Path older = Copies.ofKeys(app, "older");
        assertThat(Copies.erase(app, app.db, 1).keysFinal()).isTrue();
        Copies.takeOver(app.set(TenureSettings.KEYS_LOCATION, older), app.db);
        assertThat(Copies.names(app.restore(backup))).containsExactly("name-2", "name-3");
        KeySafety custody =
                app.engine(app.db, engine -> engine.installation().keys().safety());
        assertThat(custody.keysNotFinal()).isPositive();
        assertThat(custody.untilFinal()).anyMatch(step -> step.contains("keys prune"));
        app.clock.set("2026-01-01");
        app.engine(app.db, engine -> engine.prune(app.clock.instant(), true));
        assertThat(app.engine(app.db, engine -> engine.installation().keys().safety())
                        .untilFinal())
                .noneMatch(step -> step.contains("keys prune"));
    }

    @OnBothAsOwner
    void staleCopyIsRefusedBeforeTheFirstTokenIfItLacksAnErasure(App app) throws Exception {
        Shop.start(app, null);
        app.stop();
        Path stale = Copies.ofKeys(app, "stale");
        Copies.erase(app, app.db, 1);
        app.db.execute("delete from tenure_pairing");
        for (Path keys : List.of(stale, app.keys())) {
            try (Connection store = DriverManager.getConnection("jdbc:sqlite:" + keys.resolve("keys.db"))) {
                new Sql(store).execute("delete from pairing");
            }
        }
        rotate(stale);
        assertThatThrownBy(() -> Copies.erase(app.set(TenureSettings.KEYS_LOCATION, stale), app.db, 2))
                .hasMessageContaining("older than the database");
        assertThat(Copies.erase(app.set(TenureSettings.KEYS_LOCATION, app.keys()), app.db, 2)
                        .keysFinal())
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"keys/keys.db", "keys/keys.db-wal", "keys/keys.db-shm", "new/keys.db-journal", "link"})
    void masterKeyIsRefusedInAFileOfEitherStore(String name, @TempDir Path directory) throws IOException {
        KeySource source = KeySource.at(directory.resolve("keys").toString());
        KeyStore.open(source, true).close();
        Files.createSymbolicLink(directory.resolve("link"), Path.of("keys/keys.db-wal"));
        List<MasterKeyHolder> master = List.of(new FileHolder(directory.resolve(name), false));
        assertThatThrownBy(() -> KeyStore.open(source.with(source.location(), master), false))
                .hasMessageContaining("own database");
        assertThatThrownBy(() -> KeyStoreRelocation.move(
                        source, source.with(directory.resolve("new").toString(), master)))
                .hasMessageContaining("own database");
        KeyStoreRelocation.move(source, KeySource.at(directory.resolve("new").toString()));
        KeyStore.open(directory.resolve("new").toString(), false).close();
    }

    @ParameterizedTest
    @CsvSource({"outer/keys/sub", "outer", "link/sub"})
    void moveIsRefusedBetweenNestedDirectories(String to, @TempDir Path directory) throws IOException {
        KeySource source = KeySource.at(directory.resolve("outer/keys").toString());
        KeyStore.open(source, true).close();
        Files.createSymbolicLink(directory.resolve("link"), Path.of("outer/keys"));
        assertThatThrownBy(() -> KeyStoreRelocation.move(
                        source, KeySource.at(directory.resolve(to).toString())))
                .hasMessageContaining("inside the other");
        KeyStore.open(source, false).close();
    }
}
