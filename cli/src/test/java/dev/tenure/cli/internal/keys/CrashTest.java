package dev.tenure.cli.internal.keys;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.store.KeyBackups;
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
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag(Suite.LONG)
class CrashTest {
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void deathAtEachStepLosesNoLiveKeyAndRevivesNoDestroyedOne(boolean postgres) throws Exception {
        try (App app = new App(postgres ? TestDatabase.Kind.POSTGRES : TestDatabase.Kind.H2)) {
            Path master = app.directory.resolve("master");
            KeySource source = KeySource.at("")
                    .with(postgres ? app.db.url() : app.keys().toString(), List.of(new FileHolder(master, false)));
            Map<Long, String> expected = new HashMap<>();
            int step = 0;
            for (boolean died = true; died; ) {
                long victim;
                try (KeyStore store = KeyStore.open(source, true)) {
                    store.ownership().claim(DyingProcess.OWNER, false);
                    victim = store.leases().keys(1).remove();
                    expected.put(victim, DyingProcess.bytes(store, victim));
                    new KeyBackup(store, Optional.empty(), 1, null).into(app.directory);
                    assertThat(store.safety().keysNotFinal())
                            .as("the next run finishes the work")
                            .isZero();
                    assertThat(Files.readAllLines(master))
                            .filteredOn(line -> line.startsWith("tenure"))
                            .hasSize(1);
                }
                Process process = Jvm.of(
                                DyingProcess.class.getName(),
                                source.location(),
                                app.directory.toString(),
                                Long.toString(victim),
                                Integer.toString(++step))
                        .start();
                String said = new String(process.getInputStream().readAllBytes(), UTF_8);
                died = process.waitFor() != 0;
                assertThat(process.exitValue()).as(said).isIn(0, DyingProcess.KILLED);
                Pattern.compile("made (\\d+) (\\w+)")
                        .matcher(said)
                        .results()
                        .forEach(made -> expected.put(Long.parseLong(made.group(1)), made.group(2)));

                try (KeyStore store = KeyStore.open(source, false)) {
                    if (said.contains("destroyed")
                            || DyingProcess.bytes(store, victim).equals("Destroyed")) {
                        expected.put(victim, "Destroyed");
                    }
                    assertThat(expected)
                            .as("after step " + step)
                            .allSatisfy((id, key) ->
                                    assertThat(DyingProcess.bytes(store, id)).isEqualTo(key));
                    assertThat(store.ledger().check()).isEmpty();
                    assertANewestKeyBackupOpens(store, app.directory);
                }
            }
            assertThat(step).isGreaterThan(12);
        }
    }

    private static void assertANewestKeyBackupOpens(KeyStore store, Path directory) throws IOException {
        KeyBackups.Entry newest = store.backups().remembered().get(0);
        try (Stream<Path> files = Files.list(directory)) {
            assertThat(files.filter(file -> file.toString().endsWith(".backup")
                            && KeyBackupFile.header(file).uuid().equals(newest.id())))
                    .singleElement()
                    .satisfies(file ->
                            assertThat(KeyBackupFile.check(file, newest.key())).hasSize(32));
        }
    }
}
