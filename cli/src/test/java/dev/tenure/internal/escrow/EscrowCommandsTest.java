package dev.tenure.internal.escrow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.cli.internal.Main;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.support.Programs;
import dev.tenure.support.TestClock;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PipedReader;
import java.io.PipedWriter;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(120)
class EscrowCommandsTest {
    private static final String PASSWORD = "open sesame";
    private final TestClock clock = new TestClock();
    private final StringWriter err = new StringWriter();

    @TempDir
    Path directory;

    @Test
    void servesOverTlsToASiteThatTrustsItsCertificate() throws Exception {
        String store = directory.resolve("tls.p12").toString();
        Programs.run(
                "keytool",
                "-genkeypair",
                "-keyalg",
                "EC",
                "-dname",
                "CN=escrow",
                "-ext",
                "san=ip:127.0.0.1",
                "-keystore",
                store,
                "-storepass",
                PASSWORD);
        Files.writeString(
                directory.resolve("server.pem"),
                Programs.run("keytool", "-exportcert", "-rfc", "-keystore", store, "-storepass", PASSWORD));
        StringWriter enrolled = new StringWriter();
        assertThat(run(Map.of(), enrolled, "enroll", "clinic", "--json")).isZero();
        String token = StrictJsonObject.parse("", enrolled.toString()).text("token");
        assertThat(run(
                        Map.of(TlsContexts.PASSWORD, "wrong"),
                        enrolled,
                        "serve",
                        "--port",
                        "0",
                        "--tls-key-store",
                        store))
                .isOne();
        assertThat(err.toString()).contains("holds its password");

        PipedWriter out = new PipedWriter();
        BufferedReader printed = new BufferedReader(new PipedReader(out));
        Thread serving = new Thread(() ->
                run(Map.of(TlsContexts.PASSWORD, PASSWORD), out, "serve", "--port", "0", "--tls-key-store", store));
        serving.start();
        try {
            String url = printed.readLine().replace("Listening on ", "");
            assertThat(url).startsWith("https://127.0.0.1:");
            String untrusting = EscrowServers.entry(url, "clinic", token);
            String trusting = untrusting.replace("}", ", \"certificate\": \"server.pem\"}");
            UUID backup = UUID.randomUUID();
            Key key = Key.random();
            String sealed = site(trusting).seal(backup, key).json();
            assertThat(site(trusting).release(backup, sealed).material()).isEqualTo(key.material());
            for (String entry : List.of(untrusting, trusting.replace("127.0.0.1", "localhost"))) {
                assertThatThrownBy(() -> site(entry).release(backup, sealed)).hasMessageContaining("TLS failed");
            }
            assertThat(err.toString()).contains("Released").doesNotContain(token, PASSWORD, EscrowProtocol.hex(key));
        } finally {
            serving.interrupt();
            serving.join();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            serve --port 0 --bind 0.0.0.0        | 1 | binds only to loopback
            serve --port 0                       | 1 | not an escrow server's directory
            serve --port 70000                   | 2 | from 0 to 65535
            serve --port 0 --today soon          | 2 | not a date
            serve --port 0 --tls-key-store a.p12 | 2 | Set TENURE_ESCROW_TLS_PASSWORD
            enroll ../clinic                     | 1 | name must be
            enroll clinic --replace              | 1 | No site clinic
            """)
    void wrongUseIsExplainedAndWritesNothing(String arguments, int status, String message) {
        assertThat(run(Map.of(), new StringWriter(), arguments.split(" "))).isEqualTo(status);
        assertThat(err.toString()).contains(message).doesNotContain("\tat ");
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    void enrollingTwiceKeepsTheFirstToken() throws IOException {
        String token = EnrolledSites.in(directory).enroll("clinic", false);
        assertThat(run(Map.of(), new StringWriter(), "enroll", "clinic")).isOne();
        assertThat(err.toString()).contains("--replace");
        assertThat(EnrolledSites.in(directory).accepts("clinic", token)).isTrue();
    }

    private KeyEscrow site(String entry) {
        return KeyEscrow.of(EscrowServers.write(directory, "\"threshold\": 1", entry), Map.of(), clock);
    }

    private int run(Map<String, String> environment, Writer out, String... arguments) {
        List<String> all = new ArrayList<>(List.of("escrow"));
        all.addAll(List.of(arguments));
        all.addAll(List.of("--dir", directory.toString()));
        return Main.run(
                environment, clock, new PrintWriter(out, true), new PrintWriter(err, true), all.toArray(String[]::new));
    }
}
