package dev.tenure.internal.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonParser;
import dev.tenure.TenureException;
import dev.tenure.cli.internal.Cli;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class SealedDumpsTest extends OnSite {

    private <T> T dumps(Function<SealedDumps, T> work) {
        return site.withKeys(keys -> work.apply(new SealedDumps(keys.store(), site.clock)));
    }

    /** Writes a dump under the same name each time, and moves it away. */
    private Path dumpAt(String time) throws IOException {
        site.clock.set(time);
        Path plain = Files.writeString(site.fresh(), time);
        Path target = site.docs.resolve("nightly.dump");
        dumps(dumps -> {
            dumps.seal(plain, target);
            return true;
        });
        assertThat(SealedDumps.isSealed(plain)).isFalse();
        assertThat(SealedDumps.isSealed(target)).isTrue();
        return Files.move(target, site.fresh());
    }

    @Test
    void oneCommandRevokesExactlyTheDumpsOlderThanThreeYears() throws IOException {
        Path older = dumpAt("2025-03-01T11:59:59Z");
        Path newer = dumpAt("2025-03-01T12:00:00Z");
        site.clock.set("2028-03-01T12:00:00Z");
        site.trackMonthly(1);
        site.seal();
        site.ok("files", "prune", "--older-than", "P1D", "--confirm");
        assertThat(site.ok("files", "status")).contains("2 dumps written to " + site.docs);
        Files.delete(site.docs);

        site.ok("files", "revoke", site.docs, "--older-than", "P3Y");
        assertThatThrownBy(() -> dumps(dumps -> dumps.open(older, plain -> true)))
                .hasMessageContaining(older + " was revoked");
        assertThat(site.readable(newer)).isEqualTo(Map.of("nightly.dump", "2025-03-01T12:00:00Z"));
        assertThat(site.ledger()).contains("dump-sealed").doesNotContain("nightly");
    }

    @Test
    void plainDumpIsPrivateAndGoesEvenIfTheWorkFails() throws IOException {
        Path sealed = dumpAt("2025-01-01");
        AtomicReference<Path> seen = new AtomicReference<>();
        assertThatThrownBy(() -> dumps(dumps -> dumps.open(sealed, plain -> {
                    seen.set(plain.getParent());
                    assertThat(plain).hasContent("2025-01-01");
                    assertThat(plain.getParent())
                            .satisfies(directory -> assertThat(
                                            PosixFilePermissions.toString(Files.getPosixFilePermissions(directory)))
                                    .isEqualTo("rwx------"));
                    throw new TenureException("not empty");
                })))
                .hasMessage("not empty");
        assertThat(seen.get()).doesNotExist();

        Files.write(sealed, new byte[1], StandardOpenOption.APPEND);
        assertThatThrownBy(() -> dumps(dumps -> dumps.open(sealed, plain -> true)))
                .hasMessageContaining("is damaged");
        assertThatThrownBy(() -> dumps(dumps -> dumps.write(sealed, plain -> true)))
                .hasMessageContaining("exists already");
        assertThatThrownBy(() -> dumps(dumps -> dumps.write(site.fresh().resolve("x"), plain -> true)))
                .hasMessageContaining("does not exist");
    }

    @OnBoth
    void sealedBackupRestoresAndOutlastsEveryHoldOnRows(App app) {
        Shop.start(app, "2024-06-01", 1);
        Cli cli = new Cli(app, app.db);
        Cli restored = new Cli(app, app.emptyDatabase(app.db.kind()));
        Path sealed = site.docs.resolve("monday.dump");
        String directory = site.docs.toString();
        try (KeyStore store = KeyStore.open(app.keys().toString(), false)) {
            SealedDumps dumps = new SealedDumps(store, app.clock);
            dumps.write(sealed, plain -> cli.ok("backup", "--out", plain.toString()));
            cli.ok("hold", "place", "case", "person", "2", "--reason", "court");
            assertThat(cli.fails(1, "files", "revoke", directory)).contains("held by case");
            dumps.open(sealed, plain -> restored.ok("restore", "--from", plain.toString()));
        }
        assertThat(restored.database().contents()).isEqualTo(app.db.contents());

        cli.ok("hold", "place", "case", "--file", directory, "--reason", "more");
        cli.ok("hold", "place", "files", "--file", directory, "--reason", "audit");
        assertThat(JsonParser.parseString(cli.ok("hold", "list", "--json"))
                        .getAsJsonArray()
                        .get(0))
                .hasToString(
                        "{\"name\":\"case\",\"reason\":\"court\",\"placedAt\":\"2025-01-01T00:00:00Z\",\"rows\":3,\"files\":[\""
                                + directory + "\"]}");
        assertThat(site.exits(2, "hold", "release", "case", "--reason", "r", "--keys", app.keys()))
                .contains("covers rows");
        assertThat(site.exits(2, "hold", "list", "--keys", app.keys())).contains("--db");
        assertThat(restored.fails(1, "hold", "release", "case", "--reason", "r"))
                .contains("is a copy");
        cli.ok("hold", "release", "files", "--reason", "done");
        assertThat(cli.ok("hold", "list")).contains("1 hold", "case: 3 rows, " + directory);
        cli.ok("hold", "release", "case", "--reason", "settled");
        assertThat(cli.ok("files", "revoke", directory)).contains("every copy of 1 file");
        assertThat(cli.ok("ledger")).contains("The chain is whole");
    }
}
