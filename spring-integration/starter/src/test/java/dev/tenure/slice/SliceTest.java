package dev.tenure.slice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Ledger;
import dev.tenure.Tenure;
import dev.tenure.UnknownRowException;
import dev.tenure.Verification;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.spring.TenureKeyStore;
import dev.tenure.testing.Rehearsal;
import dev.tenure.testing.TenureKit;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.data.jpa.test.autoconfigure.DataJpaTest;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.test.context.transaction.TestTransaction;

/** Each test checks that it starts clean, and leaves all that it can behind. Each runs twice, so the order does not matter. */
@DataJpaTest(
        showSql = false,
        properties = {
            "tenure.keys.location=target/real-keys",
            "tenure.keys.master=env:NOT_SET_IN_TESTS",
            "tenure.zone=Asia/Tokyo"
        })
class SliceTest {

    @SpringBootApplication
    static class Application {
        @Bean
        @TenureKeyStore
        DataSource keys() {
            return new DriverManagerDataSource("jdbc:none:the-real-key-store");
        }
    }

    @Entity(name = "Pupil")
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P1Y")
    @RetainPolicy(name = "grades", attributes = "grade")
    static class Pupil {
        @Id
        long id = 1;

        LocalDate leftOn = LocalDate.parse("2090-06-01");
        String email = "ada@example.org";
        int grade = 2;
    }

    @Autowired
    TenureKit kit;

    @Autowired
    Tenure tenure;

    @Autowired
    EntityManager entities;

    @BeforeEach
    void startsClean() {
        assertThat(kit.clock().instant()).isBefore(Instant.parse("2090-01-01T00:00:00Z"));
        assertThat(tenure.holds().list()).isEmpty();
        assertThat(tenure.ledger().entries(0, 100))
                .extracting(Ledger.Entry::kind)
                .containsExactly("policy-change");
        assertThat(tenure.verify()).isEqualTo(new Verification(0, 0, List.of()));
        assertThatThrownBy(() -> tenure.erase(Pupil.class, 1L, "request")).isInstanceOf(UnknownRowException.class);
        assertThat(Path.of("target/real-keys")).doesNotExist();
        entities.persist(new Pupil());
    }

    @RepeatedTest(2)
    void holdAndSweepWorkInsideTheTransaction() {
        Rehearsal backup = kit.backUp();
        tenure.holds().place("case", Pupil.class, 1L, "litigation");
        kit.jumpTo(LocalDate.parse("2091-06-01"));
        assertThat(kit.clock().instant()).isEqualTo("2091-05-31T15:00:00Z");
        assertThat(tenure.sweep().purged()).isEmpty();
        tenure.holds().release("case", "settled");
        assertThat(tenure.sweep().purged()).hasSize(1);
        assertThat(backup.restore().find(Pupil.class, 1L).orElseThrow().email).isNull();
        tenure.holds().place("left behind", Pupil.class, 1L, "litigation");
    }

    @RepeatedTest(2)
    void commitLeavesNothingForTheNextTest() {
        tenure.erase(Pupil.class, 1L, "request");
        entities.remove(entities.find(Pupil.class, 1L));
        TestTransaction.flagForCommit();
        TestTransaction.end();
        assertThat(tenure.archive().history(Pupil.class, 1L)).hasSize(1);
    }
}
