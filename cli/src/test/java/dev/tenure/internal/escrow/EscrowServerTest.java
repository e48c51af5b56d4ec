package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
@Tag(Suite.LONG)
class EscrowServerTest {
    /** Worked out from docs/escrow.md and RFC 9180 by a separate program. */
    private static final String VERSION_ONE = """
            {
             "version": 1,
             "backup": "00000000-0000-4000-8000-000000000001",
             "threshold": 1,
             "digest": "2be770cdba6be45c0485a18b0c06f806863aa56ed283dcc388e31c8091410355",
             "shares": [
              {
               "server": "http://127.0.0.1:0",
               "index": 1,
               "until": "2025-01-08",
               "key": "5ba691d21da90761f6b608b97ff4ccf4",
               "encapsulation": "439bc160df376a9b841eea00b010ec64e8565353637ce17746181cae08b0db19",
               "ciphertext": "7167396554df5ea12676c487dcff48a2e5800e8cc0291cab454746413f3a6162eba2eab6fd1ca71f1935e72b8aa96148",
               "digest": "2609168e506a15c4803be2a10f6ef9d150a7fbe1009a3e177390ca54b0035406"
              }
             ]
            }
            """;

    private final TestClock clock = new TestClock();
    private final BlockingQueue<String> log = new LinkedBlockingQueue<>();

    @TempDir
    Path directory;

    private String token;
    private EscrowServer server;

    @BeforeEach
    void enroll() {
        token = EnrolledSites.in(directory).enroll("clinic", false);
        server = start(Duration.ofSeconds(30));
    }

    @AfterEach
    void stop() {
        server.close();
    }

    @Test
    void versionOneStaysAsDocumented() throws IOException {
        Files.writeString(
                directory.resolve("keys/2025-01-08_7_5ba691d21da90761f6b608b97ff4ccf4.key"),
                "tenure-escrow-key 1 " + "11".repeat(32) + "\n");
        Files.writeString(
                directory.resolve("sites/clinic.site"),
                "tenure-escrow-site 1 7e149f8cf96cf7475745e9a17924211ae267801448cb25fdde31086517af7803\n");
        Path file = EscrowServers.write(
                directory, "\"threshold\": 1", EscrowServers.entry(server.url(), "clinic", "22".repeat(32)));
        Key key = KeyEscrow.of(file, Map.of(), clock)
                .release(UUID.fromString("00000000-0000-4000-8000-000000000001"), VERSION_ONE);
        assertThat(EscrowProtocol.hex(key))
                .isEqualTo("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f");
    }

    @Test
    void keysGoWhileNobodyAsks() throws Exception {
        log.clear();
        clock.set("2025-01-03");
        String line = log.take();
        while (!line.contains("are ready")) {
            line = log.take();
        }
        assertThat(line).contains("destroyed 2 older keys");
        assertThat(new PrivateDirectory(directory.resolve("keys")).names())
                .hasSize(16)
                .noneMatch(name -> name.matches("2025-01-0[23].*"));
    }

    @Test
    void badRequestsGetTheirStatus() throws IOException {
        String site = "clinic:" + token;
        assertThat(status("GET /v1/keys/9", site, "")).isEqualTo(200);
        for (String stranger :
                List.of("", "clinic", "clinic:", "clinic:" + "0".repeat(64), "other:" + token, "./clinic:" + token)) {
            assertThat(status("GET /v1/keys/9", stranger, "")).isEqualTo(401);
        }
        for (String route : List.of("GET /v1/keys/0", "GET /v1/keys/10", "GET /v1/release", "HEAD /")) {
            assertThat(status(route, site, "")).isEqualTo(404);
        }
        for (String body : List.of("", "null", "{}", "[".repeat(4096), "{\"backup\": []}")) {
            assertThat(status("POST /v1/release", site, body)).isEqualTo(400);
        }
        assertThat(status("POST /v1/release", site, " ".repeat(4097))).isEqualTo(413);
        assertThat(log).noneMatch(line -> line.contains(token));
    }

    @Test
    void strangersAndSitesAreLimitedApartForAMinute() throws IOException {
        for (int i = 0; i <= 20; i++) {
            assertThat(status("GET /", "clinic:wrong", "")).isEqualTo(i < 20 ? 401 : 429);
        }
        for (int i = 0; i <= 120; i++) {
            assertThat(status("GET /", "clinic:" + token, "")).isEqualTo(i < 120 ? 404 : 429);
        }
        clock.set("2025-01-01T00:01:00Z");
        assertThat(status("GET /v1/keys/1", "clinic:" + token, "")).isEqualTo(200);
    }

    @ParameterizedTest
    @ValueSource(strings = {"GET /v1/ke", "POST /v1/release HTTP/1.1\r\nContent-Length: 9\r\n\r\n{"})
    void anUnfinishedRequestIsCutOff(String start) throws IOException {
        server.close();
        server = start(Duration.ofMillis(200));
        assertThat(exchange(start)).isEmpty();
    }

    @Test
    void aDirectoryServesOneServer() {
        assertThatThrownBy(() -> start(Duration.ofSeconds(1)))
                .isInstanceOf(TenureException.class)
                .hasMessageContaining("Another escrow server");
    }

    private EscrowServer start(Duration request) {
        return EscrowServer.start(
                directory, EscrowServers.loopback(), EscrowServers.timing(clock, request), null, log::add);
    }

    private int status(String route, String credentials, String body) throws IOException {
        return Integer.parseInt(exchange(route + " HTTP/1.1\r\nAuthorization: Basic "
                        + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)) + "\r\nContent-Length: "
                        + body.length() + "\r\n\r\n" + body)
                .substring(9, 12));
    }

    private String exchange(String request) throws IOException {
        URI url = URI.create(server.url());
        try (Socket socket = new Socket(url.getHost(), url.getPort())) {
            socket.setSoTimeout(20_000);
            socket.getOutputStream().write(request.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
