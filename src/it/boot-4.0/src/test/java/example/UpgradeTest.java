package example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.ConfigurableApplicationContext;

class UpgradeTest {

    @TempDir
    Path directory;

    private ConfigurableApplicationContext start(String flyway) {
        return SpringApplication.run(
                ShopTest.Application.class,
                "--spring.datasource.url=jdbc:h2:" + directory.resolve("shop"),
                "--tenure.keys.location=" + directory.resolve("keys"),
                "--spring.flyway." + flyway);
    }

    @Test
    void onlyADeclaredMigrationChangesAPolicedTable() {
        start("target=1").close();
        assertThatThrownBy(() -> start("locations=db/migration,db/careless"))
                .rootCause()
                .hasMessageContaining("The schema lock stops migration V3__drop_names.sql");
        try (ConfigurableApplicationContext context = start("target=2")) {
            assertThat(context.getBean(Tenure.class).ledger().entries(0, 10))
                    .anyMatch(entry -> entry.detail().contains("FAX was renamed to PHONE"));
            assertThat(context.getBean("tenureHealthIndicator", HealthIndicator.class)
                            .health()
                            .getStatus())
                    .hasToString("UP");
            assertThat(context.getBean(MeterRegistry.class)
                            .get("tenure.reachable")
                            .gauge()
                            .value())
                    .isEqualTo(1);
        }
    }
}
