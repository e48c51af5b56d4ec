package dev.tenure.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Ledger;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.hibernate.TestKitAccess;
import jakarta.persistence.Cacheable;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Lob;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.PersistenceConfiguration;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.Period;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@TenureTest(
        value = {KitTest.Reader.class, KitTest.Loan.class},
        properties = {
            "hibernate.cache.use_second_level_cache=true",
            "hibernate.javax.cache.missing_cache_strategy=create",
            "hibernate.integration.envers.enabled=false"
        })
class KitTest {

    @Entity(name = "Reader")
    @Cacheable
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P1Y")
    @PurgePolicy(name = "phones", attributes = "phone", from = "leftOn", after = "P2Y", keys = KeyScope.MONTH)
    static class Reader {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;

        LocalDate leftOn = LocalDate.parse("2090-06-15");
        String email = "o'hara@example.org";
        String phone = "555";

        @Lob
        String essay = "é".repeat(10_000);
    }

    @Entity(name = "Loan")
    @RetainPolicy(name = "loans", from = "lentOn", period = "P3Y")
    static class Loan {
        @Id
        long id = 1;

        LocalDate lentOn = LocalDate.parse("2090-01-01");

        @ManyToOne
        Reader reader;
    }

    private final Reader reader = new Reader();

    @BeforeEach
    void enrol(EntityManager entities) {
        entities.persist(reader);
    }

    private List<String> contact(Restored restored) {
        Reader found = restored.find(Reader.class, reader.id).orElseThrow();
        assertThat(found.essay).isEqualTo(reader.essay);
        return Arrays.asList(found.email, found.phone);
    }

    @Test
    void rehearsalLosesValuesOnTheirDatesAndChangesNothing(
            TenureKit kit, Tenure tenure, EntityManager entities, EntityManagerFactory factory) {
        Rehearsal backup = kit.backUp();
        assertThat(contact(backup.restoreOn(LocalDate.parse("2092-07-02")))).containsExactly(null, null);
        assertThat(contact(backup.restoreOn(LocalDate.parse("2091-06-15")))).containsExactly(null, "555");
        assertThat(contact(backup.restoreOn(LocalDate.parse("2091-06-14")))).containsExactly(reader.email, "555");
        assertThat(factory.getCache().contains(Reader.class, reader.id)).isFalse();
        assertThat(tenure.ledger().entries(0, 10))
                .extracting(Ledger.Entry::kind)
                .containsExactly("policy-change");
        assertThat(tenure.shadowOf(Reader.class, reader.id).segments())
                .filteredOn(segment -> segment.keyId() != null)
                .hasSize(2);
        entities.getTransaction().rollback();
        assertThat(tenure.verify().rows()).as("nothing was committed").isZero();
    }

    @Test
    void restoreGoesByTheSweepsThatTheTestRan(TenureKit kit, Tenure tenure) {
        Rehearsal backup = kit.backUp();
        kit.jumpTo(LocalDate.parse("2091-07-02"));
        kit.clock().advance(Period.ofYears(1));
        assertThat(contact(backup.restore())).containsExactly(reader.email, "555");
        tenure.sweep();
        assertThat(contact(backup.restore())).containsExactly(null, null);
    }

    @Test
    void erasureReachesTheBackupAndACachedEntityDoesNotHideThat(
            TenureKit kit, Tenure tenure, EntityManager entities, EntityManagerFactory factory) {
        entities.getTransaction().commit();
        Rehearsal backup = kit.backUp();
        factory.runInTransaction(other -> other.find(Reader.class, reader.id));
        assertThat(factory.getCache().contains(Reader.class, reader.id)).isTrue();
        assertThat(contact(backup.restoreOn(LocalDate.parse("2091-06-15")))).containsExactly(null, "555");
        entities.getTransaction().begin();
        tenure.erase(Reader.class, reader.id, "request");
        assertThat(contact(backup.restore())).containsExactly(null, null);
    }

    @Test
    void snapshotsComeBackUntilTheirDate(TenureKit kit, EntityManager entities) {
        Loan loan = new Loan();
        loan.reader = reader;
        entities.persist(loan);
        Rehearsal before = kit.backUp();
        entities.remove(loan);
        Rehearsal after = kit.backUp();
        assertThat(before.restore().find(Loan.class, 1L).orElseThrow().reader.phone)
                .isEqualTo("555");
        assertThat(after.restoreOn(LocalDate.parse("2092-12-31")).history(Loan.class, 1L))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.entity().lentOn).isEqualTo("2090-01-01"));
        assertThat(after.restoreOn(LocalDate.parse("2093-01-01")).history(Loan.class, 1L))
                .isEmpty();
    }

    @Test
    void flushedRowThatIsDeletedLeavesASnapshot(Tenure tenure, EntityManager entities) {
        Loan loan = new Loan();
        entities.persist(loan);
        entities.flush();
        entities.remove(loan);
        assertThat(tenure.archive().history(Loan.class, 1L)).hasSize(1);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"", ";MODE=PostgreSQL;DATABASE_TO_LOWER=TRUE;DEFAULT_NULL_ORDERING=HIGH;NON_KEYWORDS=USER,VALUE"
            })
    void worksOnAFactoryOfTheTestsOwnWithTheGuard(String mode) {
        try (EntityManagerFactory own = factory("jdbc:h2:mem:own" + mode, "memory")) {
            TestKitAccess.of(own).engine().installGuard();
            reader.id = null;
            own.runInTransaction(entities -> entities.persist(reader));
            try (Restored restored = TenureKit.of(own).backUp().restoreOn(LocalDate.parse("2091-06-15"))) {
                assertThat(contact(restored)).containsExactly(null, "555");
            }
        }
    }

    @Test
    void refusesKeysThatOutliveTheTest(@TempDir Path keys) {
        try (EntityManagerFactory own = factory("jdbc:h2:mem:lasting", keys.toString())) {
            assertThatThrownBy(() -> TenureKit.of(own).jumpTo(LocalDate.parse("2100-01-01")))
                    .hasMessageContaining("tenure.keys.location=memory");
        }
    }

    @Test
    void movedClockPurgesNothingThatOutlivesTheTest(@TempDir Path directory) {
        try (EntityManagerFactory lastingKeys =
                        factory("jdbc:h2:mem:moved", directory.resolve("keys").toString());
                EntityManagerFactory lastingRows =
                        factory("jdbc:h2:" + directory.resolve("db"), "memory", "create-only")) {
            for (EntityManagerFactory own : List.of(lastingKeys, lastingRows)) {
                own.runInTransaction(entities -> entities.persist(new Reader()));
                assertThat(Tenure.of(own).sweep().purged()).isEmpty();
                ((MovableClock) own.getProperties().get(TenureSettings.CLOCK)).advance(Period.ofYears(500));

                assertThatThrownBy(Tenure.of(own)::sweep).hasMessageContaining("outlives the test");
                assertThatThrownBy(() -> Tenure.of(own).erase(Reader.class, 1L, "test"))
                        .hasMessageContaining("outlives the test");
                assertThat(own.<String>callInTransaction(entities -> entities.find(Reader.class, 1L).email))
                        .isEqualTo(reader.email);
            }
        }
    }

    private static EntityManagerFactory factory(String url, String keys) {
        return factory(url, keys, "create-drop");
    }

    private static EntityManagerFactory factory(String url, String keys, String action) {
        return new PersistenceConfiguration("own")
                .managedClass(Reader.class)
                .properties(Map.of(
                        PersistenceConfiguration.JDBC_URL,
                        url,
                        "hibernate.hbm2ddl.auto",
                        action,
                        "hibernate.cache.use_second_level_cache",
                        "false",
                        TenureSettings.KEYS_LOCATION,
                        keys,
                        TenureSettings.CLOCK,
                        new MovableClock()))
                .createEntityManagerFactory();
    }
}
