package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a key store must do, on SQLite and on PostgreSQL alike. */
class KeyStoreContractTest {
    @Nested
    class OnSqlite extends Contract {
        @Override
        String location() {
            return directory.resolve("keys").toString();
        }
    }

    @Nested
    class OnPostgres extends Contract {
        private final TestDatabase database = TestDatabase.create(TestDatabase.Kind.POSTGRES);

        @Override
        String location() {
            return database.url();
        }

        @AfterEach
        void drop() {
            database.close();
        }

        @Test
        void goesOnAfterItsConnectionsWereCut() {
            try (KeyStore store = open()) {
                List<Long> ids = List.copyOf(store.leases().keys(1));
                database.execute(
                        "select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()");

                assertThat(store.find(ids).values()).singleElement().isInstanceOf(KeyLookup.Found.class);
            }
        }
    }

    abstract static class Contract {
        private static final DatabaseInstance OWNER = new DatabaseInstance("db", "first");
        final TestClock clock = new TestClock();

        @TempDir
        Path directory;

        abstract String location();

        KeyStore open() {
            KeyStore store = KeyStore.open(
                    new KeySource(
                            location(),
                            null,
                            MasterKeyHolders.of("file:" + directory.resolve("master"), Map.of()),
                            clock,
                            Optional::empty),
                    true);
            store.ownership().claim(OWNER, false);
            return store;
        }

        private static String bytes(KeyStore store, long id) {
            KeyLookup key = store.find(List.of(id)).get(id);
            return key instanceof KeyLookup.Found found
                    ? HexFormat.of().formatHex(found.key().material())
                    : key.getClass().getSimpleName();
        }

        @Test
        void tellsLiveDestroyedAndUnknownKeysApartAfterReopening() {
            List<Long> ids;
            String kept;
            try (KeyStore store = open()) {
                ids = List.copyOf(store.leases().keys(2));
                kept = bytes(store, ids.get(1));
                assertThat(store.destroy(OWNER, Map.of(ids.get(0), List.of(7L)))
                                .orElseThrow()
                                .destroyed())
                        .isEqualTo(1);
                assertThat(store.rotation().catchUp()).isEmpty();
            }
            try (KeyStore store = open()) {
                assertThat(List.of(bytes(store, ids.get(0)), bytes(store, ids.get(1)), bytes(store, ids.get(1) ^ 1024)))
                        .containsExactly("Destroyed", kept, "Unknown");
                assertThat(kept).hasSize(64);
            }
        }

        @Test
        void destroysNothingThatIsPinnedOrForACopy() {
            try (KeyStore store = open()) {
                long id = store.leases().keys(1).remove();
                LegalRequest hold = LegalRequest.of(LegalRequest.Kind.HOLD, "case", "why", clock.instant());
                store.legalRequests()
                        .record("db", hold, LongStream.range(0, 1200).boxed().toList());

                assertThat(store.destroy(OWNER, Map.of(id, List.of(1100L)))
                                .orElseThrow()
                                .pinned())
                        .containsExactly(id);
                assertThat(store.inventory().destroyUnclaimed(OWNER, List.of(id)))
                        .isZero();
                store.legalRequests().release("db", hold, "over", clock.instant());
                store.ownership().takeOver(new DatabaseInstance("db", "second"));
                assertThat(store.destroy(OWNER, Map.of(id, List.of(1100L)))).isEmpty();
                assertThat(bytes(store, id)).hasSize(64);
            }
        }

        @Test
        void sharedKeyIsOneForItsBucketAndGoesWhenThatEnds() {
            Instant end = TestClock.at("2026-01-01");
            try (KeyStore one = open();
                    KeyStore other = open()) {
                long id = one.sharedKey("db", "p", end).orElseThrow();

                assertThat(other.sharedKey("db", "p", end)).contains(id);
                assertThat(other.destroyShared(OWNER, end.minusMillis(1), null)).isZero();
                assertThat(other.destroyShared(OWNER, end, "another")).isZero();
                assertThat(other.destroyShared(OWNER, end, null)).isEqualTo(1);
                assertThat(one.sharedKey("db", "p", end)).isEmpty();
                assertThat(bytes(one, id)).isEqualTo("Destroyed");
            }
        }

        @Test
        void vaultKeepsEntriesAndCommitsAllOrNothing() {
            try (KeyStore store = open()) {
                store.writeSecrets(vault -> {
                    vault.put("k", "a", new byte[] {1});
                    vault.put("k", "b", new byte[] {2});
                    vault.replace("k", "a", new byte[] {3});
                    return vault.remove("k", "b");
                });
                assertThatThrownBy(() -> store.writeSecrets(vault -> {
                            vault.remove("k", "a");
                            throw new IllegalStateException();
                        }))
                        .isInstanceOf(IllegalStateException.class);

                assertThat(store.<Optional<byte[]>>readSecrets(vault -> vault.get("k", "a")))
                        .contains(new byte[] {3});
                assertThat(store.<Optional<byte[]>>readSecrets(vault -> vault.get("k", "b")))
                        .isEmpty();
            }
        }

        @Test
        void nodesLeaseDestroyRotateAndLogAtOnce() throws Exception {
            Map<Long, String> kept = new ConcurrentHashMap<>();
            Set<Long> rows = ConcurrentHashMap.newKeySet();
            Callable<Boolean> node = () -> {
                try (KeyStore store = open()) {
                    for (int i = 0; i < 8; i++) {
                        Deque<Long> ids = store.leases().keys(100);
                        assertThat(kept.put(ids.peekLast(), bytes(store, ids.peekLast())))
                                .isNull();
                        rows.addAll(store.leases().rows(300));
                        store.destroy(OWNER, Map.of(ids.remove(), List.of()));
                        assertThat(store.rotation().catchUp()).isEmpty();
                        store.ledger().append(clock.instant(), "test", Map.of());
                    }
                }
                return true;
            };
            ExecutorService nodes = Executors.newFixedThreadPool(3);
            for (Future<Boolean> done : nodes.invokeAll(List.of(node, node, node))) {
                done.get();
            }
            nodes.shutdown();

            try (KeyStore store = open()) {
                assertThat(kept)
                        .hasSize(24)
                        .allSatisfy((id, key) ->
                                assertThat(bytes(store, id)).isEqualTo(key).hasSize(64));
                assertThat(rows).hasSize(24 * 300);
                assertThat(store.ledger().check()).isEmpty();
                assertThat(store.safety().keysNotFinal()).isZero();
            }
        }

        @Test
        void leaseEndsAfterADayAndIsNotUsedInItsSecondHalf() {
            try (KeyStore store = open()) {
                long first = store.leases().keys(1).remove();
                List<Long> settled = new ArrayList<>();
                clock.set("2025-01-01T23:59:59Z");
                long second = store.leases().keys(1).remove();
                store.inventory().eachSettledKey(clock.instant(), settled::add);
                assertThat(settled).isEmpty();

                clock.set("2025-01-02");
                store.inventory().eachSettledKey(clock.instant(), settled::add);

                assertThat(settled).containsExactly(first).doesNotContain(second);
            }
        }
    }
}
