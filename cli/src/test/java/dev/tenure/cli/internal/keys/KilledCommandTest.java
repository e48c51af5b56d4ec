package dev.tenure.cli.internal.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.cli.internal.Cli;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.App;
import dev.tenure.support.Jvm;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each command is killed at each of its steps, and then run again. No key may be lost, and no master key left over. */
@Tag(Suite.LONG)
class KilledCommandTest {
    private final App app = App.asOwner(TestDatabase.Kind.H2);
    private final Path masterFile = app.directory.resolve("master");
    private final String master = "file:" + masterFile;
    private final Map<Long, String> keys = new HashMap<>();

    @AfterEach
    void close() throws Exception {
        app.close();
    }

    private String emptyPlace(boolean postgres) {
        return postgres
                ? app.emptyDatabase(TestDatabase.Kind.POSTGRES).url()
                : app.directory.resolve(UUID.randomUUID().toString()).toString();
    }

    private KeyStore open(String location, boolean create) {
        return KeyStore.open(KeySource.at("").with(location, MasterKeyHolders.of(master, Map.of())), create);
    }

    private String filledStore(boolean postgres) {
        String location = emptyPlace(postgres);
        try (KeyStore store = open(location, true)) {
            store.ownership().claim(DyingProcess.OWNER, false);
            List<Long> ids = List.copyOf(store.leases().keys(3));
            store.destroy(DyingProcess.OWNER, Map.of(ids.get(0), List.of()));
            ids.forEach(id -> keys.put(id, DyingProcess.bytes(store, id)));
        }
        return location;
    }

    private String run(String... command) {
        return new Cli(app, app.db).with("TENURE_MASTER", master).ok(command);
    }

    private boolean diesAt(int step, String... command) throws IOException, InterruptedException {
        ProcessBuilder builder = Jvm.of(
                Stream.concat(Stream.of(DyingCommand.class.getName(), Integer.toString(step)), Stream.of(command))
                        .toArray(String[]::new));
        builder.environment().put("TENURE_MASTER", master);
        Process process = builder.start();
        String said = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(said).isIn(0, DyingProcess.KILLED);
        return process.exitValue() != 0;
    }

    private void assertWhole(String location, int masterKeys, int step) throws IOException {
        try (KeyStore store = open(location, false)) {
            assertThat(keys)
                    .as("after step " + step)
                    .allSatisfy((id, key) ->
                            assertThat(DyingProcess.bytes(store, id)).isEqualTo(key));
            assertThat(store.ledger().check()).isEmpty();
            assertThat(store.ownership().pairingState(DyingProcess.OWNER).whyNotCurrent())
                    .isEmpty();
        }
        assertThat(Files.readAllLines(masterFile))
                .as("after step " + step)
                .filteredOn(line -> line.startsWith("tenure"))
                .hasSize(masterKeys);
    }

    /** The store goes back and forth between a directory and PostgreSQL, and each step is tried in both directions. */
    @Test
    void move() throws Exception {
        String from = filledStore(false);
        int step = 0;
        for (boolean died = true; died; ) {
            step++;
            for (boolean postgres : List.of(true, false)) {
                String to = emptyPlace(postgres);
                String[] command = {"keys", "move", "--keys", from, "--to", to};
                died = diesAt(step, command);
                assertThat(Stream.of(from, to)
                                .filter(location -> catchThrowable(
                                                () -> open(location, false).close())
                                        == null))
                        .as("stores that serve")
                        .hasSizeLessThan(2);
                run(command);
                assertWhole(to, 1, step);
                try (KeyStore store = open(to, false)) {
                    assertThat(store.ledger().newest("keys-moved", entry -> true, 100))
                            .hasSize(2 * step - (postgres ? 1 : 0));
                }
                from = to;
            }
        }
        assertThat(step).isGreaterThan(10);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void restore(boolean postgres) throws Exception {
        String lost = filledStore(false);
        String file = app.directory.resolve("keys.backup").toString();
        Path paper = Files.write(
                app.directory.resolve("paper"),
                run("keys", "backup", "--keys", lost, "--out", file, "--print")
                        .lines()
                        .filter(line -> line.contains("TNUK"))
                        .toList());
        int step = 0;
        for (boolean died = true; died; ) {
            String to = emptyPlace(postgres);
            String[] command = {"keys", "restore", "--keys", to, "--from", file, "--key", paper.toString()};
            died = diesAt(++step, command);
            run(command);
            assertWhole(to, 1 + step, step);
        }
        assertWhole(lost, 1 + step, step);
        assertThat(step).isGreaterThan(6);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void rotate(boolean postgres) throws Exception {
        String store = filledStore(postgres);
        int step = 0;
        for (boolean died = true; died; ) {
            died = diesAt(++step, "keys", "rotate", "--keys", store);
            open(store, false).close();
            assertThat(run("keys", "rotate", "--keys", store)).contains("Every destroyed key is final");
            assertWhole(store, 1, step);
        }
        assertThat(step).isGreaterThan(4);
    }

    @Test
    void moveToAnotherPlaceAfterAKillCountsTheFirstTargetAsACopyThatMaySurvive() throws Exception {
        String from = filledStore(false);
        String abandoned = emptyPlace(false);
        assertThat(diesAt(6, "keys", "move", "--keys", from, "--to", abandoned)).isTrue();
        String to = emptyPlace(false);
        run("keys", "move", "--keys", from, "--to", to);
        assertWhole(to, 2, 6);
        try (KeyStore copy = open(abandoned, false)) {
            assertThat(copy.safety().warnings()).anyMatch(warning -> warning.contains("may be a copy"));
        }
        assertThat(run("keys", "rotate", "--keys", to)).contains("--retire-lost");
    }
}
