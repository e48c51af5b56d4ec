package dev.tenure.internal.escrow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.escrow.EscrowException.Reason;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag(Suite.LONG)
class EscrowTest {
    private static final String TWO = "\"threshold\": 2";
    private final TestClock clock = new TestClock();
    private final UUID backup = UUID.randomUUID();
    private final Key key = Key.random();
    private EscrowServers servers;

    @BeforeEach
    void start(@TempDir Path directory) {
        servers = new EscrowServers(directory, clock);
    }

    @AfterEach
    void stop() {
        servers.close();
    }

    @Test
    void twoOfThreeReleaseAndOneDoesNot() {
        KeyEscrow.Sealed sealed = site().seal(backup, key);
        assertThat(sealed.warnings()).isEmpty();
        assertThat(sealed.until()).isEqualTo(KeyEscrow.until(sealed.json())).isEqualTo(TestClock.at("2025-01-08"));
        servers.stop(0);
        opens(site(), sealed.json());
        servers.stop(2);
        assertThat(fails(Reason.UNREACHABLE, () -> site().release(backup, sealed.json())))
                .contains(servers.url(0) + " is unreachable", servers.url(2) + " is unreachable");
    }

    @Test
    void theKeyOpensUntilTheReportedMomentAndNoLonger() {
        String sealed = site(servers.siteFile(3)).seal(backup, key).json();
        clock.set("2025-01-03T23:59:59Z");
        opens(site(), sealed);
        clock.set("2025-01-04");
        assertThat(fails(Reason.MOVED_ON, () -> site().release(backup, sealed))).contains("moved on", "2025-01-04");
        servers.stop(0);
        servers.stop(1);
        fails(Reason.MOVED_ON, () -> site().release(backup, sealed));
    }

    @Test
    void aBackupJustBeforeMidnightIsSafeByDefaultAndWarnedOfWithTypeOne() {
        clock.set("2025-01-01T23:59:00Z");
        assertThat(site(servers.siteFile(1)).seal(backup, key).warnings())
                .singleElement()
                .asString()
                .contains("less than a day");
        String sealed = site().seal(backup, key).json();
        servers.passDays(6);
        opens(site(), sealed);
    }

    @Test
    void sealingReportsAServerThatIsDownAndRefusesTooFew() {
        servers.stop(1);
        KeyEscrow.Sealed sealed = site().seal(backup, key);
        assertThat(sealed.warnings()).singleElement().asString().contains(servers.url(1), "unreachable");
        opens(site(), sealed.json());
        servers.stop(2);
        assertThat(fails(Reason.UNREACHABLE, () -> site().seal(backup, key))).contains("not escrowed");
    }

    @Test
    void sealingDoesNotCountAServerThatWillNotRelease() {
        String offer = Json.write(Map.of(
                "publicKey", ShareEnvelope.publicKey(Key.random()), "until", "2025-01-08", "share", "00".repeat(32)));
        try (Impostor liar = Impostor.saying(200, offer)) {
            assertThat(fails(
                            Reason.FAULTY,
                            () -> site(servers.siteFile(TWO, servers.entry(0), liar.entry()))
                                    .seal(backup, key)))
                    .contains("released a wrong share");
        }
    }

    @ParameterizedTest
    @CsvSource({"09,2099-01-01,Check its clock", "09,2025-01-01,Check its clock", "00,2025-01-08,not safe"})
    void sealingLeavesOutAServerWithABadKey(String first, String until, String warning) {
        try (Impostor liar =
                Impostor.saying(200, Json.write(Map.of("publicKey", first + "00".repeat(31), "until", until)))) {
            KeyEscrow site = site(servers.siteFile(TWO, servers.entry(0), liar.entry(), servers.entry(2)));
            assertThat(site.seal(backup, key).warnings())
                    .singleElement()
                    .asString()
                    .contains(warning);
        }
    }

    @Test
    void oneServerUnderTwoNamesIsRefused() {
        KeyEscrow site =
                site(servers.siteFile(TWO, servers.entry(0), servers.entry(0).replace("127.0.0.1", "localhost")));
        assertThat(fails(Reason.FAULTY, () -> site.seal(backup, key))).contains("the same escrow server");
    }

    @Test
    void oneLiarIsOutvotedAndNeverGivesAWrongKey() {
        String sealed = site().seal(backup, key).json();
        Map<String, String> lies = Map.of(
                "{\"share\": \"" + "11".repeat(32) + "\"}",
                "wrong share",
                "<html>",
                "not an escrow server's",
                " ".repeat(100_000),
                "too long");
        lies.forEach((lie, verdict) -> {
            try (Impostor liar = Impostor.saying(200, lie)) {
                String moved = sealed.replace(servers.url(0), liar.url());
                opens(site(servers.siteFile(TWO, liar.entry(), servers.entry(1), servers.entry(2))), moved);
                KeyEscrow two = site(servers.siteFile(TWO, liar.entry(), servers.entry(1)));
                assertThat(catchThrowable(() -> two.release(backup, moved))).hasMessageContaining(verdict);
            }
        });
    }

    @Test
    void aServerThatStallsInMidAnswerIsGivenUpOn() {
        try (Impostor stalling = new Impostor(exchange -> {
            exchange.sendResponseHeaders(200, 100);
            exchange.getResponseBody().flush();
        })) {
            Path file = servers.siteFile("\"threshold\": 1", stalling.entry());
            KeyEscrow site = new KeyEscrow(SiteFile.read(file, Map.of(), Duration.ofMillis(500)), clock);
            assertThat(fails(Reason.UNREACHABLE, () -> site.seal(backup, key))).contains("no answer");
        }
    }

    @Test
    void aTokenFollowsNeitherARedirectNorAUrlInTheBackup() {
        String sealed = site().seal(backup, key).json();
        try (Impostor elsewhere = Impostor.saying(200, "{}");
                Impostor redirect = new Impostor(exchange -> {
                    exchange.getResponseHeaders().set("Location", elsewhere.url());
                    exchange.sendResponseHeaders(307, -1);
                    exchange.close();
                })) {
            assertThat(fails(
                            Reason.FAULTY,
                            () -> site(servers.siteFile(TWO, servers.entry(0), redirect.entry()))
                                    .seal(backup, key)))
                    .contains("redirect");
            servers.stop(2);
            opens(site(), sealed.replace(servers.url(0), elsewhere.url()));
            assertThat(elsewhere.requests).hasValue(0);
        }
    }

    @Test
    void restartedServersReleaseFromNewUrls() {
        String sealed = site().seal(backup, key).json();
        servers.close();
        servers.passDays(2);
        servers.start(1);
        servers.start(2);
        opens(site(), sealed);
    }

    @Test
    void anotherSiteOrAWrongTokenIsNotAuthorised() {
        String sealed = site().seal(backup, key).json();
        String[] others = IntStream.range(0, 3)
                .mapToObj(i -> EscrowServers.entry(
                        servers.url(i),
                        "other",
                        EnrolledSites.in(servers.directory(i)).enroll("other", false)))
                .toArray(String[]::new);
        assertThat(fails(
                        Reason.NOT_AUTHORISED,
                        () -> site(servers.siteFile(TWO, others)).release(backup, sealed)))
                .contains("did not seal");
        String first = EnrolledSites.in(servers.directory(0)).enroll(EscrowServers.SITE, true);
        servers.stop(1);
        assertThat(fails(Reason.NOT_AUTHORISED, () -> site().release(backup, sealed)))
                .contains("did not accept");
        opens(site(servers.siteFile(TWO, servers.entry(0).replace(servers.token(0), first), servers.entry(2))), sealed);
    }

    @Test
    void anAlteredRecordNeverGivesAWrongKey() {
        String sealed = site().seal(backup, key).json();
        UUID other = UUID.randomUUID();
        fails(Reason.NOT_AUTHORISED, () -> site().release(other, sealed.replace(backup.toString(), other.toString())));
        assertThatThrownBy(() -> site().release(other, sealed)).hasMessageContaining("another key backup");
        Map.of(
                        "\"threshold\":2",
                        "\"threshold\":1",
                        "\"version\":1",
                        "\"version\":2",
                        "\"index\":2",
                        "\"index\":1",
                        "]}",
                        "")
                .forEach((from, to) -> assertThatThrownBy(() -> site().release(backup, sealed.replace(from, to)))
                        .isInstanceOf(TenureException.class)
                        .hasMessageContaining("escrow record"));
    }

    @Test
    void aLostKeyIsNotMistakenForMovingOn() throws IOException {
        String sealed = site().seal(backup, key).json();
        for (int i = 0; i < 2; i++) {
            PrivateDirectory keys = new PrivateDirectory(servers.directory(i).resolve("keys"));
            for (String name : keys.names()) {
                keys.destroy(name);
            }
        }
        assertThat(fails(Reason.FAULTY, () -> site().release(backup, sealed))).contains("does not have the key");
    }

    @Test
    void aTokenMayComeFromAVariableAndAMissingOneCostsOnlyItsServer() {
        Path file = servers.siteFile(
                TWO,
                servers.entry(1),
                servers.entry(2),
                servers.entry(0).replace("token", "tokenVariable").replace(servers.token(0), "FIRST"));
        assertThat(KeyEscrow.of(file, Map.of("FIRST", servers.token(0) + "\n"), clock)
                        .seal(backup, key)
                        .warnings())
                .isEmpty();
        assertThat(site(file).seal(backup, key).warnings())
                .singleElement()
                .asString()
                .contains("Set FIRST");
    }

    @Test
    void noSecretReachesTheRecordTheLogOrTheServersDisk() throws IOException {
        // With a threshold of 1 the share is the key.
        StringBuilder all = new StringBuilder(site(servers.siteFile("\"threshold\": 1", servers.entry(0)))
                .seal(backup, key)
                .json());
        try (Stream<Path> files = Files.walk(servers.directory(0))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                all.append(Files.readString(file));
            }
        }
        assertThat(all.append(servers.log))
                .contains("Released", "tenure-escrow-site")
                .doesNotContain(EscrowProtocol.hex(key), servers.token(0));
    }

    private KeyEscrow site() {
        return site(servers.siteFile());
    }

    private KeyEscrow site(Path file) {
        return KeyEscrow.of(file, Map.of(), clock);
    }

    private void opens(KeyEscrow site, String sealed) {
        assertThat(site.release(backup, sealed).material()).isEqualTo(key.material());
    }

    private static String fails(Reason reason, Runnable work) {
        Throwable failure = catchThrowable(work::run);
        assertThat(failure)
                .isInstanceOfSatisfying(
                        EscrowException.class,
                        e -> assertThat(e.reason()).as(e.getMessage()).isEqualTo(reason));
        assertThat(failure.getMessage()).doesNotContainPattern("[0-9a-f]{64}");
        return failure.getMessage();
    }
}
