package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.BackupKeyHolder;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

@Tag(Suite.LONG)
class BackupsTest {
    @Configuration(proxyBeanMethods = false)
    static class SecretStore {
        final CountDownLatch keys = new CountDownLatch(2);

        @Bean
        BackupKeyHolder holder() {
            return (store, key) -> keys.countDown();
        }
    }

    @Test
    void backsItselfUpThroughItsPoolsLoginAndReportsTheAge() throws Exception {
        try (App app = Boot.onH2()) {
            Path directory = Files.createDirectory(app.directory.resolve("backups"));
            Boot boot = new Boot(app)
                    .set("spring.datasource.url", "jdbc:h2:" + app.directory.resolve("shop"))
                    .set("spring.datasource.username", "shop")
                    .set("spring.datasource.password", "secret")
                    .set("tenure.backup.directory", directory)
                    .set("tenure.backup.cron", "* * * * * *")
                    .set("tenure.backup.keep", 1)
                    .set("tenure.backup.prove", true)
                    .set("tenure.backup.in-tests", true);
            try (ConfigurableApplicationContext context = boot.start(Guest.class, SecretStore.class)) {
                Boot.persist(context, new Guest(1));
                assertThat(context.getBean(SecretStore.class).keys.await(1, TimeUnit.MINUTES))
                        .isTrue();
                context.getBean("tenureScheduledBackups", SmartLifecycle.class).stop();
                assertThat(ScratchDirectory.list(directory))
                        .extracting(file -> file.getFileName().toString().substring(0, 5))
                        .containsExactly("data-", "keys-");

                app.clock.set("2025-01-03");
                MeterRegistry meters = new SimpleMeterRegistry();
                context.getBean("tenureMeters", MeterBinder.class).bindTo(meters);
                assertThat(List.of("tenure.backup.age", "tenure.backup.proved.age", "tenure.keys.backup.age"))
                        .allSatisfy(
                                name -> assertThat(meters.get(name).timeGauge().value(TimeUnit.DAYS))
                                        .isEqualTo(2));
                assertThat(context.getBean("tenureHealthIndicator", HealthIndicator.class)
                                .health()
                                .getDetails()
                                .toString())
                        .contains("lastBackup=2025-01-01", "has not been taken");
            }
            assertThat(boot.set("tenure.backup.key-file", directory.resolve("key"))
                            .refusal(Guest.class))
                    .contains("beside the backups");
            assertThat(boot.set("tenure.backup.keep", 0).refusal(Guest.class)).contains("tenure.backup.keep");
        }
    }
}
