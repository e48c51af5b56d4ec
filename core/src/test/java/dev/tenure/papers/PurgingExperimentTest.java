package dev.tenure.papers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.junit.jupiter.api.Tag;

/** The experiment of Scope et al., "Purging Data from Backups by Encryption" (DEXA 2021), section 4. */
@Tag(Suite.LONG)
class PurgingExperimentTest {

    @Entity(name = "Alpha")
    @PurgePolicy(name = "policy1", from = "alphaDate", after = "P5Y", when = "alphaGroup = 'a'", include = "betas")
    static class Alpha {
        @Id
        long id;

        LocalDate alphaDate;
        String alphaGroup;
        String alphaValue;

        @OneToMany(mappedBy = "alpha", cascade = CascadeType.REMOVE)
        List<Beta> betas = new ArrayList<>();
    }

    @Entity(name = "Beta")
    @PurgePolicy(name = "policy2", from = "betaDate", after = "P5Y", when = "betaGroup = 'a'")
    static class Beta {
        @Id
        long id;

        @ManyToOne(optional = false, fetch = FetchType.LAZY)
        Alpha alpha;

        LocalDate betaDate;
        String betaGroup;
        String betaValue;
    }

    private final Random random = new Random(2021);

    @OnBoth
    void restoredTablesEqualWhatPlainSqlSaysIsLeft(App app) {
        app.clock.set("2019-02-01");
        app.start(Alpha.class, Beta.class).tx(session -> {
            IntStream.range(0, 1000).forEach(id -> session.persist(alpha(id)));
            IntStream.range(0, 1490)
                    .forEach(id -> session.persist(beta(id, session.getReference(Alpha.class, random.nextInt(1000)))));
        });
        List<Consumer<Session>> changes = new ArrayList<>();
        for (int i = 0; i < 25; i++) {
            int id = 2000 + i;
            changes.add(session -> {
                Alpha alpha = alpha(id);
                session.persist(alpha);
                session.persist(beta(id, alpha));
            });
            changes.add(session ->
                    session.remove(random.nextBoolean() ? any(session, Alpha.class) : any(session, Beta.class)));
            changes.add(session -> {
                fill(any(session, Alpha.class));
                fill(any(session, Beta.class));
            });
        }
        Collections.shuffle(changes, random);
        changes.forEach(app::tx);
        Path backup = app.backup();

        String policy1 = "(a.alphaGroup = 'a' and a.alphaDate <= date '2016-08-01')";
        List<String> alphas = app.db.rows("select * from Alpha a where not " + policy1 + " order by id");
        List<String> betas = app.db.rows("select b.* from Beta b join Alpha a on a.id = b.alpha_id where not " + policy1
                + " and not (b.betaGroup = 'a' and b.betaDate <= date '2016-08-01') order by b.id");
        assertThat(alphas).hasSizeBetween(700, 820);
        assertThat(betas).hasSizeBetween(750, 950);

        app.sweepOn("2021-08-01");
        for (TestDatabase database : List.of(app.db, app.restore(backup))) {
            assertThat(database.rows("select * from Alpha order by id")).isEqualTo(alphas);
            assertThat(database.rows("select * from Beta order by id")).isEqualTo(betas);
        }
        assertThat(app.expand(backup)).doesNotContain("value-");
    }

    private <T> T any(Session session, Class<T> type) {
        return session.createQuery("from " + type.getSimpleName() + " order by id", type)
                .setFirstResult(random.nextInt(900))
                .setMaxResults(1)
                .getSingleResult();
    }

    private Alpha alpha(long id) {
        Alpha alpha = new Alpha();
        alpha.id = id;
        fill(alpha);
        return alpha;
    }

    private Beta beta(long id, Alpha alpha) {
        Beta beta = new Beta();
        beta.id = id;
        beta.alpha = alpha;
        fill(beta);
        return beta;
    }

    private void fill(Alpha alpha) {
        alpha.alphaDate = date();
        alpha.alphaGroup = random.nextBoolean() ? "a" : "b";
        alpha.alphaValue = "value-" + random.nextInt();
    }

    private void fill(Beta beta) {
        beta.betaDate = date();
        beta.betaGroup = random.nextBoolean() ? "a" : "b";
        beta.betaValue = "value-" + random.nextInt();
    }

    private LocalDate date() {
        return LocalDate.parse("2014-01-01").plusDays(random.nextInt(1858));
    }
}
