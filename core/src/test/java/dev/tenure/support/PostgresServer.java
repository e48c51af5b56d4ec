package dev.tenure.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.postgresql.PostgreSQLContainer;

/** One PostgreSQL for all tests of a JVM: in Docker where that answers, and else embedded. */
final class PostgresServer {

    private static final String URL = start();

    private PostgresServer() {}

    static String url(String database) {
        return URL.formatted(database);
    }

    private static String start() {
        boolean docker = System.getenv("DOCKER_HOST") != null || Files.exists(Path.of("/var/run/docker.sock"));
        if (docker
                && !Boolean.getBoolean("embeddedPostgres")
                && DockerClientFactory.instance().isDockerAvailable()) {
            PostgreSQLContainer container = new PostgreSQLContainer("postgres:15");
            container.start();
            return "jdbc:postgresql://" + container.getHost() + ":" + container.getFirstMappedPort() + "/%s?user="
                    + container.getUsername() + "&password=" + container.getPassword();
        }
        try {
            EmbeddedPostgres server = EmbeddedPostgres.builder()
                    .setLocaleConfig("encoding", "UTF8")
                    .setLocaleConfig("locale", "C")
                    .setServerConfig("full_page_writes", "off")
                    .start();
            // Both versions' binaries have the same name on the class path.
            try (Connection connection = server.getPostgresDatabase().getConnection()) {
                assertThat(connection.getMetaData().getDatabaseMajorVersion())
                        .isEqualTo(Integer.getInteger("postgresVersion", 15));
            } catch (SQLException e) {
                throw new IllegalStateException(e);
            }
            return "jdbc:postgresql://localhost:" + server.getPort() + "/%s?user=postgres";
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
