package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.support.App;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.springframework.boot.health.actuate.endpoint.HealthEndpoint;
import org.springframework.context.ConfigurableApplicationContext;

/** Starts an application with all properties of the checklist for production. The command line's tests run that page's commands. */
class ChecklistTest {

    @Test
    void overallHealthWarnsUntilTheKeysAreBackedUp() throws Exception {
        try (App app = Boot.onH2()) {
            Properties properties = new Properties();
            for (MatchResult block : Pattern.compile("(?s)```properties\n(.*?)```")
                    .matcher(Files.readString(Path.of("../../docs/checklist.md")))
                    .results()
                    .toList()) {
                properties.load(new StringReader(block.group(1)));
            }
            String metadata =
                    Files.readString(Path.of("src/main/resources/META-INF/spring-configuration-metadata.json"));
            assertThat(properties.stringPropertyNames())
                    .filteredOn(name -> name.startsWith("tenure."))
                    .allSatisfy(name -> assertThat(metadata).contains('"' + name + '"'));

            Path backups = Files.createDirectory(app.directory.resolve("backups"));
            Path secrets = Files.createDirectory(app.directory.resolve("secrets"));
            Boot boot = new Boot(app).set("tenure.backup.in-tests", true);
            properties.forEach((name, value) -> boot.set(
                    name.toString(),
                    value.toString().replace("/var/lib/shop", "/mnt").replace("/mnt", app.directory.toString())));
            // The page's application has its tables from migrations.
            boot.set("spring.jpa.hibernate.ddl-auto", "update");

            try (ConfigurableApplicationContext context = boot.start(Guest.class)) {
                HealthEndpoint health = context.getBean(HealthEndpoint.class);
                Boot.persist(context, new Guest(1));
                assertThat(health.health().getStatus().getCode()).isEqualTo("WARNING");
                context.getBean(Tenure.class).backups().takeKeys(backups, secrets.resolve("backup.key"));
                assertThat(health.health().getStatus().getCode()).isEqualTo("UP");
            }
        }
    }
}
