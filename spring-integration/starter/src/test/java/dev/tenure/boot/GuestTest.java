package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.zaxxer.hikari.HikariDataSource;
import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.spring.PurgeEvent;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import jakarta.validation.constraints.Email;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.NotEmpty;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Pattern;
import jakarta.validation.constraints.Size;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.EventListener;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Tenure beside the application's pool, its Bean Validation and a schema that comes late. */
@Tag(Suite.LONG)
class GuestTest {
    /** As a cache that loads its entry again. */
    static class Reloading {
        @Autowired
        TransactionTemplate transactions;

        @Autowired
        EntityManager entities;

        final Queue<String> seen = new ConcurrentLinkedQueue<>();

        @EventListener
        void reload(PurgeEvent event) {
            transactions.executeWithoutResult(status -> seen.add(
                    String.valueOf(entities.find(Guest.class, event.ids().get(0)).email)));
        }
    }

    private static Boot withPoolOf(int size, App app) {
        return new Boot(app)
                .set("spring.datasource.hikari.maximum-pool-size", size)
                .set("spring.datasource.hikari.connection-timeout", 10_000);
    }

    @OnBoth
    void oneConnectionIsEnoughToAttachAndToErase(App app) {
        try (ConfigurableApplicationContext context =
                withPoolOf(1, app).set("spring.jpa.hibernate.ddl-auto", "none").start(Guest.class, Reloading.class)) {
            assertThat(health(context).getDetails().toString()).contains("has no table guest");
            app.db.execute("create table guest (id bigint primary key, left_on date, email varchar(255), fee integer)");
            TransactionTemplate transactions =
                    new TransactionTemplate(context.getBean(PlatformTransactionManager.class));
            transactions.executeWithoutResult(status -> List.of(new Guest(1), new Guest(2), new Guest(3))
                    .forEach(context.getBean(Reloading.class).entities::persist));
            Path backup = app.backup(app.db);
            Tenure tenure = context.getBean(Tenure.class);

            transactions.setIsolationLevel(TransactionDefinition.ISOLATION_SERIALIZABLE);
            transactions.executeWithoutResult(status -> tenure.erase(Guest.class, 1L, "request"));

            EntityManagerFactory factory = context.getBean(EntityManagerFactory.class);
            try (EntityManager view = factory.createEntityManager()) {
                TransactionSynchronizationManager.bindResource(factory, new EntityManagerHolder(view));
                view.find(Guest.class, 3L);
                tenure.erase(Guest.class, 2L, "request");
                assertThat(view.find(Guest.class, 1L).email)
                        .as("the open view goes on")
                        .isNull();
            } finally {
                TransactionSynchronizationManager.unbindResource(factory);
            }

            assertThat(context.getBean(Reloading.class).seen).containsExactly("null", "null");
            assertThat(health(context).getDetails().toString()).doesNotContain("Waiting to be destroyed");
            assertThat(app.restore(backup).rows("select email from guest order by id"))
                    .containsExactly("null", "null", "ada@example.org");
        }
    }

    @OnBoth
    void asManyErasuresAsConnectionsAllFinish(App app) {
        int size = 10;
        ExecutorService threads = Executors.newFixedThreadPool(size);
        try (ConfigurableApplicationContext context = withPoolOf(size, app)
                .set("spring.datasource.hikari.connection-timeout", 60_000)
                .start(Guest.class, Reloading.class)) {
            Boot.persist(context, LongStream.range(0, size).mapToObj(Guest::new).toArray());
            CyclicBarrier allHoldOne = new CyclicBarrier(size);
            LongStream.range(0, size)
                    .mapToObj(id -> CompletableFuture.runAsync(
                            () -> context.getBean(TransactionTemplate.class).executeWithoutResult(status -> {
                                context.getBean(Tenure.class).erase(Guest.class, id, "request");
                                assertThatCode(() -> allHoldOne.await(60, TimeUnit.SECONDS))
                                        .doesNotThrowAnyException();
                            }),
                            threads))
                    .toList()
                    .forEach(CompletableFuture::join);

            assertThat(context.getBean(Reloading.class).seen).hasSize(size).containsOnly("null");
            assertThat(health(context).getDetails().toString()).doesNotContain("Waiting to be destroyed");
        } finally {
            threads.shutdown();
        }
    }

    /** Takes the pool's only connection as soon as it hears of the purge. */
    static class Hoarding {
        @Autowired
        HikariDataSource pool;

        Connection taken;

        @EventListener
        void take(PurgeEvent event) throws SQLException {
            taken = pool.getConnection();
        }
    }

    @Test
    void eventComesThoughNoConnectionIsLeftAndHealthWarnsOfTheKeys() throws Exception {
        try (App app = Boot.onH2()) {
            Boot boot = withPoolOf(1, app).set("spring.datasource.hikari.connection-timeout", 250);
            try (ConfigurableApplicationContext context = boot.start(Guest.class, Hoarding.class)) {
                Boot.persist(context, new Guest(1));
                context.getBean(TransactionTemplate.class)
                        .executeWithoutResult(
                                status -> context.getBean(Tenure.class).erase(Guest.class, 1L, "request"));
                assertThat(boot.events).hasSize(1);
                context.getBean(Hoarding.class).taken.close();
                assertThat(health(context).getDetails().toString()).contains("Waiting to be destroyed: 1 key");
                context.getBean(Tenure.class).sweep();
                assertThat(health(context).getDetails().toString()).doesNotContain("Waiting to be destroyed");
            }
        }
    }

    private static Health health(ConfigurableApplicationContext context) {
        return context.getBean("tenureHealthIndicator", HealthIndicator.class).health();
    }

    @Entity(name = "Account")
    @PurgePolicy(
            name = "accounts",
            attributes = {"login", "email", "name"})
    static class Invalid {
        @Id
        long id;

        @Pattern(regexp = "[a-z-]+")
        @PurgedValue("erased-{random}")
        String login;

        @Email
        @PurgedValue("{random}@example.invalid")
        String email;

        @NotBlank
        String name;
    }

    @Entity(name = "Account")
    @PurgePolicy(name = "accounts", attributes = "login")
    static class Unconstrained {
        @Id
        long id;

        @PurgedValue("erased-{random}")
        String login;
    }

    @Entity(name = "Account")
    @PurgePolicy(name = "accounts", attributes = "login")
    static class ConstrainedLater {
        @Id
        long id;

        @Pattern(regexp = "[a-z-]+")
        @PurgedValue("erased-{random}")
        String login;
    }

    @OnBoth
    void purgedValueThatBreaksItsConstraintsIsReportedAtStartup(App app) {
        Boot boot = new Boot(app);
        assertThat(boot.refusal(Invalid.class))
                .contains(
                        "Account.login, @PurgedValue: \"erased-{random}\" breaks its @Pattern",
                        "Account.name cannot be NULL because of its @NotBlank")
                .doesNotContain("Account.email", "nullable");
        boot.start(Unconstrained.class).close();
        assertThat(boot.warnings(ConstrainedLater.class))
                .as("the policy is in force already")
                .contains("breaks its @Pattern");
    }

    @Embeddable
    static class Address {
        String zip;
    }

    @Entity(name = "Tenant")
    @PurgePolicy(
            name = "tenants",
            attributes = {"home", "phones", "faxes"})
    static class Tenant {
        @Id
        long id;

        @NotNull
        Address home;

        @NotEmpty
        @ElementCollection
        List<String> phones;

        @Size(min = 1)
        @ElementCollection
        Set<String> faxes;

        @NotEmpty
        @ElementCollection
        List<String> roles;
    }

    @Entity(name = "Tenant")
    @PurgePolicy(
            name = "tenants",
            attributes = {"home", "phones", "faxes"})
    static class FreeTenant {
        @Id
        long id;

        Address home;

        @ElementCollection
        List<String> phones;

        @ElementCollection
        Set<String> faxes;

        @ElementCollection
        List<String> roles;
    }

    @OnBoth
    void constraintsOnEmbeddablesAndCollectionsRefuseOnlyANewPolicy(App app) {
        Boot boot = new Boot(app);
        assertThat(boot.refusal(Tenant.class))
                .contains(
                        "Tenant.home cannot be null because of its @NotNull",
                        "Tenant.phones cannot be empty because of its @NotEmpty",
                        "Tenant.faxes cannot be empty because of its @Size")
                .doesNotContain("roles");
        boot.start(FreeTenant.class).close();
        assertThat(boot.warnings(Tenant.class)).contains("Tenant.home cannot be null", "Tenant.phones cannot be empty");
    }

    @OnBoth
    void erasureThatAReadOnlyTransactionStopsNamesTheFix(App app) {
        try (ConfigurableApplicationContext context = new Boot(app).start(Guest.class)) {
            Boot.persist(context, new Guest());
            TransactionTemplate reading = new TransactionTemplate(context.getBean(PlatformTransactionManager.class));
            reading.setReadOnly(true);
            Throwable failure = catchThrowable(() ->
                    reading.execute(status -> context.getBean(Tenure.class).erase(Guest.class, 0L, "request")));
            if (app.db.url().startsWith("jdbc:h2")) {
                assertThat(failure).as("H2 has no read-only transactions").isNull();
            } else {
                assertThat(failure).hasMessageContaining("Call it outside @Transactional(readOnly = true)");
            }
        }
    }
}
