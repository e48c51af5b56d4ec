package dev.tenure.support;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A PgBouncer in transaction mode on loopback, in front of the tests' PostgreSQL. */
public final class PgBouncer implements AutoCloseable {
    private final Process process;
    private final Path settings;
    private final int port;

    /** Clients share this many sessions for each database. */
    public PgBouncer(int sessions) throws IOException {
        Path program = Programs.find("pgbouncer", "/usr/sbin");
        URI server = URI.create(TestDatabase.server().url().substring("jdbc:".length()));
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        settings = Files.write(
                Files.createTempFile("pgbouncer", ".ini"),
                List.of(
                        "[databases]",
                        "* = host=" + server.getHost().replace("localhost", "127.0.0.1") + " port=" + server.getPort()
                                + " user=owner password=owner",
                        "[pgbouncer]",
                        "listen_addr = 127.0.0.1",
                        "listen_port = " + port,
                        "unix_socket_dir =",
                        "auth_type = any",
                        "pool_mode = transaction",
                        "default_pool_size = " + sessions,
                        "server_round_robin = 1",
                        "ignore_startup_parameters = extra_float_digits",
                        "log_connections = 0",
                        "log_disconnections = 0",
                        System.getProperty("user.name").equals("root") ? "user = nobody" : ""));
        process = new ProcessBuilder(program.toString(), settings.toString())
                .redirectErrorStream(true)
                .start();
        BufferedReader log = process.inputReader();
        List<String> lines = new ArrayList<>();
        for (String line = log.readLine(); line == null || !line.contains("process up"); line = log.readLine()) {
            assertThat(line).as("PgBouncer ended: %s", lines).isNotNull();
            lines.add(line);
        }
    }

    /** A database of the role {@code owner} through the pooler. The URL has no setting that helps with that. */
    public TestDatabase to(TestDatabase database) {
        return new TestDatabase(
                database.kind(),
                database.name(),
                "jdbc:postgresql://127.0.0.1:" + port + "/" + database.name() + "?user=owner&password=owner");
    }

    @Override
    public void close() throws IOException {
        process.destroyForcibly().onExit().join();
        Files.delete(settings);
    }
}
