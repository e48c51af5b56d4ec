package dev.tenure.internal.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Proxies;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag(Suite.LONG)
class MasterKeyTest {
    private static final String OLD = "passphrase:correct horse, battery";

    /** A KMS, as a user would plug one in. */
    static final class Kms implements MasterKeyHolder {
        final Map<String, byte[]> secrets = new ConcurrentHashMap<>();
        volatile boolean down;

        @Override
        public byte[] wrap(String store, byte[] secret) {
            if (down) {
                throw new IllegalStateException("503");
            }
            String handle = UUID.randomUUID().toString();
            secrets.put(handle, secret);
            return handle.getBytes(UTF_8);
        }

        @Override
        public Optional<byte[]> unwrap(String store, byte[] wrapped) {
            return Optional.ofNullable(secrets.get(new String(wrapped, UTF_8)));
        }

        @Override
        public boolean makesKeys() {
            return true;
        }

        @Override
        public boolean destroyAllBut(String store, byte[] wrapped) {
            secrets.keySet().retainAll(Set.of(new String(wrapped, UTF_8)));
            return true;
        }
    }

    private static Path copyOfTheStore(App app) throws IOException {
        Path copy = Files.createDirectory(app.directory.resolve("copy"));
        Files.copy(app.keys().resolve("keys.db"), copy.resolve("keys.db"));
        return copy;
    }

    private static KeyStore open(Path directory, Object master) {
        return KeyStore.open(
                KeySource.at(directory.toString()).with(directory.toString(), MasterKeyHolders.of(master, Map.of())),
                false);
    }

    /** Today's master key with any mix of old and new pages. */
    @OnBoth
    void afterAnErasureNoOlderCopyOfThePagesGivesTheKey(App app) throws Exception {
        Tenure tenure = Shop.start(app, null);
        long key = tenure.shadowOf(Shop.Person.class, 1L).segments().get(0).keyId();
        Path copy = copyOfTheStore(app);
        Path master = Files.copy(app.keys().resolve("master.key"), copy.resolve("master.key"));
        try (KeyStore before = open(copy, "")) {
            assertThat(before.find(List.of(key)).get(key)).isInstanceOf(KeyLookup.Found.class);
        }
        String oldKey = Files.readString(master).strip().split(" ")[3];
        Object inode = Files.getAttribute(app.keys().resolve("master.key"), "fileKey");

        ErasureReceipt receipt = tenure.erase(Shop.Person.class, 1L, "asked");

        assertThat(receipt.keysFinal()).isTrue();
        assertThat(app.keys().resolve("master.key")).content().doesNotContain(oldKey);
        assertThat(Files.getAttribute(app.keys().resolve("master.key"), "fileKey"))
                .as("overwritten in place")
                .isEqualTo(inode);
        Files.copy(app.keys().resolve("master.key"), master, StandardCopyOption.REPLACE_EXISTING);
        assertThatThrownBy(() -> open(copy, "")).hasMessageContaining("master key does not open");
        Path mixed = Files.copy(app.keys().resolve("keys.db"), copy.resolve("new.db"));
        Path old = Files.move(copy.resolve("keys.db"), copy.resolve("old.db"));
        for (int level = 0; level <= 5; level++) {
            Files.copy(mixed, copy.resolve("keys.db"), StandardCopyOption.REPLACE_EXISTING);
            new TestDatabase(TestDatabase.Kind.H2, "", "jdbc:sqlite:" + copy.resolve("keys.db"))
                    .execute(
                            "attach '" + old + "' as old",
                            "replace into page select * from old.page where id % 8 <= " + level);
            assertThatThrownBy(() -> {
                        try (KeyStore store = open(copy, "")) {
                            store.find(List.of(key));
                        }
                    })
                    .isInstanceOf(KeyStoreUnreachableException.class);
        }
    }

    @OnBoth
    void nodesOnAPostgresStoreKeepWorkingThroughRotations(App app) {
        Kms kms = new Kms();
        TestDatabase keys = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
        Tenure tenure = Shop.start(
                app.set(TenureSettings.KEYS_LOCATION, keys.url()).set(TenureSettings.KEYS_MASTER, kms), null);
        SessionFactory second = app.set(TenureSettings.KEYS_LOCATION, Proxies.dataSource(keys::connect))
                .factory(app.db, Shop.ENTITIES);
        Path backup = app.backup();

        assertThat(tenure.erase(Shop.Person.class, 1L, "asked").keysFinal()).isTrue();
        second.inTransaction(session -> session.find(Shop.Person.class, 3L).name = "renamed");
        assertThat(Tenure.of(second).erase(Shop.Person.class, 2L, "asked").keysFinal())
                .isTrue();

        assertThat(kms.secrets).hasSize(1);
        assertThat(Shop.left(app.restore(backup))).containsExactlyInAnyOrder("name-3", "phone-3", "body-3");
        app.assertRestoresWhole();
    }

    @OnBoth
    void holderThatIsDownDelaysFinalityAndNothingElse(App app) {
        Kms kms = new Kms();
        Tenure tenure = Shop.start(app.set(TenureSettings.KEYS_MASTER, kms), null);
        kms.down = true;

        ErasureReceipt receipt = tenure.erase(Shop.Person.class, 1L, "asked");

        assertThat(receipt.keysDestroyed()).isPositive();
        assertThat(receipt.keysFinal()).isFalse();
        assertThat(receipt.notes()).anyMatch(note -> note.contains("master key was not replaced"));
        assertThat(app.engine(app.db, Status::of).keys().keysNotFinal()).isEqualTo(receipt.keysDestroyed());
        kms.down = false;
        tenure.sweep();
        assertThat(app.engine(app.db, Status::of).keys().keysNotFinal()).isZero();
    }

    @Test
    void passphraseIsReplacedByHandAndIsFinalOnceTheOldOneIsGone() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Path secret = Files.writeString(app.directory.resolve("secret"), "a new and longer secre\u0301t\r\n");
            List<String> both = List.of("secret-file:" + secret, OLD);
            Tenure tenure = Shop.start(app.set(TenureSettings.KEYS_MASTER, OLD), null);
            Path copy = copyOfTheStore(app);
            assertThat(tenure.erase(Shop.Person.class, 1L, "asked").keysFinal()).isFalse();
            assertThat(app.keys().resolve("master.key")).doesNotExist();
            app.set(TenureSettings.KEYS_MASTER, both).start(Shop.ENTITIES);

            try (KeyStore store = open(app.keys(), both)) {
                assertThat(store.rotation().byHand().othersGone()).isFalse();
                assertThat(store.safety().keysNotFinal()).isPositive();
            }
            app.change(Shop.Person.class, 2L, person -> person.name = "goes on");

            String fresh = "passphrase:a new and longer secr\u00E9t";
            try (KeyStore store = open(app.keys(), fresh)) {
                assertThat(store.rotation().byHand())
                        .isEqualTo(new MasterKeyRotation.Result("a passphrase", false, true));
                assertThat(store.safety().keysNotFinal()).isZero();
            }
            assertThatThrownBy(() -> open(copy, fresh)).hasMessageContaining("master key does not open");
            assertThatThrownBy(() -> open(app.keys(), OLD))
                    .hasMessageContaining("master key does not open")
                    .hasMessageNotContaining("horse");
        }
    }

    @Test
    void copyOfAStoreNeverDestroysTheOriginalsMasterKey() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            String master = "file:" + app.directory.resolve("master");
            Shop.start(app.set(TenureSettings.KEYS_MASTER, master), null);
            Path copy = copyOfTheStore(app);

            ErasureReceipt receipt = app.set(TenureSettings.KEYS_LOCATION, copy)
                    .start(Shop.ENTITIES)
                    .tenure()
                    .erase(Shop.Person.class, 1L, "asked");

            assertThat(receipt.notes()).anyMatch(note -> note.contains("may be a copy"));
            try (KeyStore original = open(app.keys(), master)) {
                assertThat(original.ledger().check()).isEmpty();
            }
        }
    }

    @Test
    void twoStoresShareAFileWithoutHarmAndAnotherFileIsNeverOverwritten(@TempDir Path directory) throws IOException {
        FileHolder holder = new FileHolder(directory.resolve("master"), false);
        String one = UUID.randomUUID().toString();
        String other = UUID.randomUUID().toString();
        byte[] theirs = holder.wrap(other, new byte[] {9});
        for (byte i = 0; i < 5; i++) {
            byte[] wrapped = holder.wrap(one, new byte[] {i});
            holder.destroyAllBut(one, wrapped);
            assertThat(holder.unwrap(one, wrapped)).contains(new byte[] {i});
        }

        assertThat(holder.unwrap(other, theirs)).contains(new byte[] {9});
        assertThat(Files.readAllLines(holder.file())).hasSize(3);
        Path notes = Files.writeString(directory.resolve("notes"), "important");
        assertThatThrownBy(() -> new FileHolder(notes, false).wrap(one, new byte[1]))
                .hasMessageContaining("not a master key file");
        assertThat(notes).hasContent("important");
    }

    @Test
    void storeInsideTheApplicationsDatabaseOrWithoutAHolderIsRefused() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            app.set(TenureSettings.KEYS_LOCATION, app.db.url().replace("localhost", "127.0.0.1"));
            assertThatThrownBy(() -> app.start(Shop.ENTITIES)).hasMessageContaining("tenure.keys.master");
            assertThatThrownBy(() -> app.set(TenureSettings.KEYS_MASTER, OLD).start(Shop.ENTITIES))
                    .hasMessageContaining("Create an empty database for the keys");
            assertThatThrownBy(() -> app.set(TenureSettings.KEYS_MASTER, "hunter2hunter2")
                            .start(Shop.ENTITIES))
                    .hasMessageContaining("names no holder")
                    .hasMessageNotContaining("hunter2");

            TestDatabase first = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            KeyStore.open(KeySource.at("").with(first.url(), List.of(new Kms())), true)
                    .close();
            app.set(TenureSettings.KEYS_LOCATION, first.url())
                    .set(TenureSettings.KEYS_MASTER, OLD)
                    .set("hibernate.hbm2ddl.auto", "create-only");
            assertThatThrownBy(() -> app.factory(first, Shop.ENTITIES))
                    .hasMessageContaining("This database holds a key store");
        }
    }
}
