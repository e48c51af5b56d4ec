package dev.tenure.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.Clock;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Modifying;
import org.springframework.data.jpa.repository.Query;
import org.springframework.data.jpa.repository.config.EnableJpaRepositories;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;

@Tag(Suite.ALWAYS_ON_POSTGRES)
class StarterTest {

    @SpringBootApplication
    @EnableJpaRepositories(considerNestedRepositories = true)
    static class Application {}

    @Entity(name = "Member")
    @PurgePolicy(name = "emails", attributes = "email", from = "joinedOn", after = "P1Y")
    @RetainPolicy(name = "fees", attributes = "fee", exact = true)
    static class Member {
        @Id
        long id;

        LocalDate joinedOn = LocalDate.parse("2024-06-01");
        String email = "mail";
        int fee = 1;
    }

    interface Members extends JpaRepository<Member, Long> {
        @Modifying
        @Transactional
        @Query("update Member set fee = :fee")
        int setFees(int fee);
    }

    private static ConfigurableApplicationContext start(App app) {
        ConfigurableApplicationContext context = new SpringApplicationBuilder(Application.class)
                .initializers((GenericApplicationContext beans) -> beans.registerBean(Clock.class, () -> app.clock))
                .properties(Map.of(
                        "spring.datasource.url",
                        app.db.url(),
                        "spring.datasource.username",
                        "",
                        "spring.jpa.hibernate.ddl-auto",
                        "update",
                        "tenure.keys.location",
                        app.keys().toString(),
                        "tenure.zone",
                        "Asia/Tokyo",
                        "spring.main.banner-mode",
                        "off",
                        "logging.level.root",
                        "error"))
                .run();
        context.getBean(Members.class).save(new Member());
        return context;
    }

    private static List<String> emails(TestDatabase database) {
        return database.rows("select email from Member order by id");
    }

    @OnBoth
    void beanUsesThePropertiesAndTheApplicationsClock(App app) {
        try (ConfigurableApplicationContext context = start(app)) {
            Tenure tenure = context.getBean(Tenure.class);
            assertThat(tenure).isSameAs(Tenure.of(context.getBean(EntityManagerFactory.class)));
            Path backup = app.backup(app.db);
            app.clock.set("2025-05-31T14:59:59Z");
            assertThat(tenure.sweep().purged()).isEmpty();
            app.clock.set("2025-05-31T15:00:00Z");
            tenure.sweep();
            assertThat(emails(app.restore(backup))).containsExactly("null");
        }
    }

    @OnBoth
    void modifyingQueriesBatchDeletesAndNestedTransactionsAreArchived(App app) {
        try (ConfigurableApplicationContext context = start(app)) {
            Members members = context.getBean(Members.class);
            TransactionTemplate nested = new TransactionTemplate(context.getBean(PlatformTransactionManager.class));
            nested.setPropagationBehavior(TransactionDefinition.PROPAGATION_REQUIRES_NEW);
            members.setFees(2);
            context.getBean(TransactionTemplate.class).executeWithoutResult(outer -> {
                nested.executeWithoutResult(inner -> members.setFees(3));
                members.setFees(4);
                outer.setRollbackOnly();
            });
            members.deleteAllInBatch();
            Tenure tenure = context.getBean(Tenure.class);
            assertThat(tenure.verify().differences()).isEmpty();
            assertThat(tenure.archive().history(Member.class, 0L))
                    .extracting(snapshot -> snapshot.entity().fee)
                    .containsExactly(1, 2, 3);
        }
    }

    @OnBoth
    void erasureJoinsATransactionAndDestroysKeysOnlyIfThatCommits(App app) {
        try (ConfigurableApplicationContext context = start(app)) {
            Tenure tenure = context.getBean(Tenure.class);
            Members members = context.getBean(Members.class);
            Path backup = app.backup(app.db);
            for (boolean commit : List.of(false, true)) {
                context.getBean(TransactionTemplate.class).executeWithoutResult(status -> {
                    members.findById(0L).orElseThrow().fee = 9;
                    assertThat(tenure.erase(Member.class, 0L, "request").keysDestroyed())
                            .isZero();
                    assertThat(members.findById(0L).orElseThrow().email).isNull();
                    if (!commit) {
                        status.setRollbackOnly();
                    }
                });
                if (!commit) {
                    tenure.sweep();
                }
                assertThat(app.db.rows("select email, fee from Member")).containsExactly(commit ? "null|9" : "mail|1");
                assertThat(emails(app.restore(backup))).containsExactly(commit ? "null" : "mail");
            }
            assertThat(tenure.verify().differences()).isEmpty();
        }
    }
}
