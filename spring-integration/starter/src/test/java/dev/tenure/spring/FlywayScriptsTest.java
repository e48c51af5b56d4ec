package dev.tenure.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import org.flywaydb.core.Flyway;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FlywayScriptsTest {

    @Test
    void readsUtf16WhereFlywayDoes(@TempDir Path directory) throws IOException {
        Files.writeString(directory.resolve("V1__first.sql"), "\uFEFF-- tenure:migration", StandardCharsets.UTF_16LE);
        Flyway flyway = Flyway.configure()
                .dataSource("jdbc:h2:mem:", "", "")
                .locations("filesystem:" + directory)
                .detectEncoding(true)
                .load();
        assertThat(FlywayScripts.text(flyway.info().pending()[0], flyway.getConfiguration()))
                .contains("-- tenure:migration");
    }

    @ParameterizedTest
    @ValueSource(strings = {"classpath:packed/db", "classpath:packed/d*"})
    void readsAMigrationInsideAJar(String location, @TempDir Path directory) throws IOException {
        Path jar = directory.resolve("application.jar");
        try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar))) {
            for (String name : List.of("packed/", "packed/db/", "packed/db/2030/", "packed/db/2030/V1__first.sql")) {
                out.putNextEntry(new JarEntry(name));
            }
            out.write("\uFEFF-- tenure:migration\ndrop table ${table}".getBytes(UTF_8));
        }
        try (URLClassLoader loader = new URLClassLoader(new URL[] {jar.toUri().toURL()})) {
            Flyway flyway = Flyway.configure(loader)
                    .dataSource("jdbc:h2:mem:", "", "")
                    .locations(location)
                    .placeholders(Map.of("table", "guest"))
                    .load();
            assertThat(FlywayScripts.text(flyway.info().pending()[0], flyway.getConfiguration()))
                    .contains("-- tenure:migration\ndrop table guest");
        }
    }
}
