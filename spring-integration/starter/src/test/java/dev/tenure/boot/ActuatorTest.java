package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.spring.LedgerActor;
import dev.tenure.support.App;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.persistence.EntityManagerFactory;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.actuate.env.EnvironmentEndpoint;
import org.springframework.boot.health.actuate.endpoint.HealthEndpoint;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.test.util.ReflectionTestUtils;

class ActuatorTest {

    private static double gauge(ApplicationContext context, String name) {
        return context.getBean(MeterRegistry.class)
                .get(name)
                .tag("unit", "default")
                .gauge()
                .value();
    }

    private static Health health(ApplicationContext context) {
        return context.getBean("tenureHealthIndicator", HealthIndicator.class).health();
    }

    private static String read(Object endpoint) {
        return Json.write(ReflectionTestUtils.invokeMethod(endpoint, "status"));
    }

    @Test
    void overduePurgesWarnButHeldRowsDoNotAndOnlyALostKeyStoreIsDown() throws Exception {
        try (App app = Boot.onH2();
                ConfigurableApplicationContext context = new Boot(app)
                        .set("management.endpoints.web.exposure.include", "*")
                        .set("spring.jmx.enabled", true)
                        .set("management.endpoints.jmx.exposure.include", "*")
                        .start(Guest.class)) {
            Tenure tenure = context.getBean(Tenure.class);
            assertThat(health(context).getStatus().getCode()).isEqualTo("UP");
            Boot.persist(context, new Guest(1), new Guest(2), new Guest(3));
            tenure.holds().place("case", Guest.class, 3L, "litigation");
            app.clock.set("2025-06-02");
            assertThat(gauge(context, "tenure.rows.overdue")).isZero();
            assertThat(health(context).getDetails().toString()).contains("no key backup holds");
            app.clock.set("2025-06-03");
            assertThat(gauge(context, "tenure.rows.overdue")).isEqualTo(2);
            assertThat(health(context).getStatus().getCode()).isEqualTo("WARNING");
            assertThat(context.getBean(HealthEndpoint.class)
                            .health()
                            .getStatus()
                            .getCode())
                    .isEqualTo("UP");
            assertThat(read(context.getBean("tenureEndpoint")))
                    .contains("\"liveRows\":3", "\"holds\":1", "emails")
                    .doesNotContain("ada@");

            tenure.sweep();
            var backups = ((EngineHostProvider) tenure)
                    .host()
                    .engine()
                    .orElseThrow()
                    .installation()
                    .keys()
                    .backups();
            UUID backup = backups.begin().id();
            backups.handOut(backup, null);
            backups.confirm(backup, 1);
            Boot.persist(
                    context,
                    IntStream.range(10, 300)
                            .mapToObj(Guest::new)
                            .peek(guest -> guest.leftOn = null)
                            .toArray());
            app.clock.set("2025-06-04");
            assertThat(health(context).getStatus().getCode()).isEqualTo("UP");
            assertThat(gauge(context, "tenure.keys.backup.age")).isEqualTo(86_400);
            assertThat(context.getBean(MeterRegistry.class)
                            .get("tenure.entities.purged")
                            .tags("entity", "Guest", "cause", "emails")
                            .counter()
                            .count())
                    .isEqualTo(2);
            app.clock.set("2025-06-06");
            assertThat(gauge(context, "tenure.warnings")).isEqualTo(1);

            Files.move(app.keys(), app.directory.resolve("away"));
            assertThat(health(context).getStatus().getCode()).isEqualTo("DOWN");
            assertThat(gauge(context, "tenure.reachable")).isZero();
        }
    }

    @Test
    void readingsAreCachedSecretsAreHiddenAndTheLedgerNamesTheUser() throws Exception {
        try (App app = Boot.onH2();
                ConfigurableApplicationContext context = new Boot(app)
                        .set("tenure.health.cache", "1h")
                        .set("tenure.keys.master", "passphrase:correct horse, battery staple")
                        .set("spring.jmx.enabled", true)
                        .set("management.endpoints.jmx.exposure.include", "*")
                        .set("management.endpoint.env.show-values", "always")
                        .start(Guest.class)) {
            Tenure tenure = context.getBean(Tenure.class);
            Boot.persist(context, new Guest(1));
            assertThat(gauge(context, "tenure.rows.overdue")).isZero();
            app.clock.set("2030-01-01");
            assertThat(gauge(context, "tenure.rows.overdue")).isZero();

            assertThat(context.getBean(EnvironmentEndpoint.class)
                            .environmentEntry("tenure.keys.master")
                            .getProperty()
                            .getValue())
                    .isEqualTo("******");
            assertThat(read(context.getBean("tenureEndpoint"))
                            + health(context)
                            + context.getBean(EntityManagerFactory.class).getProperties())
                    .contains("a passphrase")
                    .doesNotContain("horse", "staple");

            try {
                SecurityContextHolder.getContext()
                        .setAuthentication(new AnonymousAuthenticationToken(
                                "key", "nobody", AuthorityUtils.createAuthorityList("ANY")));
                tenure.holds().place("case", Guest.class, 1L, "litigation");
                SecurityContextHolder.getContext()
                        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated("officer", "", List.of()));
                tenure.holds().release("case", "settled");
                SecurityContextHolder.getContext()
                        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated("ada", "", List.of()));
                tenure.erase(Guest.class, 1L, "own request");
                assertThat(tenure.ledger().entries(0, 100))
                        .as("by default")
                        .noneMatch(entry -> entry.detail().contains("actor"));

                context.getBeanFactory().registerSingleton("staff", new Actors().staff());
                tenure.holds().place("second", Guest.class, 1L, "litigation");
                SecurityContextHolder.getContext()
                        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated(
                                "officer", "", AuthorityUtils.createAuthorityList("ROLE_STAFF")));
                tenure.holds().release("second", "settled");
            } finally {
                SecurityContextHolder.clearContext();
            }
            assertThat(tenure.ledger().entries(0, 100))
                    .filteredOn(entry -> entry.detail().contains("actor"))
                    .singleElement()
                    .satisfies(entry -> assertThat(entry.kind() + entry.detail())
                            .contains("hold-released", "\"actor\":\"officer\""));
        }
    }

    @Test
    void healthSaysWhyTheDailySweepWaitsAndWhenSnapshotsHaveLostAPurgedValue() throws Exception {
        try (App app = Boot.onH2();
                ConfigurableApplicationContext context = new Boot(app)
                        .set("tenure.sweep.max-gap", "P1Y")
                        .set("tenure.sweep.max-rows", 1)
                        .set("tenure.physical-backups-kept", "P35D")
                        .start(Guest.class)) {
            Tenure tenure = context.getBean(Tenure.class);
            Boot.persist(context, new Guest(1), new Guest(2));
            assertThat(health(context).getDetails().toString())
                    .contains("left every backup by 2025-02-05", "lastProvedBackup=never");

            app.clock.set("2025-06-02");
            assertThat(gauge(context, "tenure.sweeps.waiting")).isZero();
            assertThat(tenure.scheduledSweep().purged()).isEmpty();
            assertThat(health(context).getDetails().toString()).contains("far more is due");

            tenure.sweep();
            app.clock.set("2026-06-03");
            assertThat(health(context).getDetails().toString()).contains("clock may have jumped");
            assertThat(gauge(context, "tenure.sweeps.waiting")).isEqualTo(1);
        }
    }

    @Test
    void monthlyScheduleIsNoJumpOfTheClock() throws Exception {
        try (App app = Boot.onH2();
                ConfigurableApplicationContext context =
                        new Boot(app).set("tenure.sweep.cron", "0 0 3 1 * *").start(Guest.class)) {
            app.clock.set("2025-02-01T03:00:00Z");
            assertThat(context.getBean(Tenure.class).scheduledSweep().notes()).isEmpty();
            app.clock.set("2025-03-10");
            assertThat(health(context).getDetails().toString()).contains("clock may have jumped", "P32D");
        }
    }

    static class Actors {
        // region actor
        @Bean
        LedgerActor staff() {
            return () -> Optional.ofNullable(SecurityContextHolder.getContext().getAuthentication())
                    .filter(user -> AuthorityUtils.authorityListToSet(user.getAuthorities())
                            .contains("ROLE_STAFF"))
                    .map(Authentication::getName);
        }
        // endregion
    }
}
