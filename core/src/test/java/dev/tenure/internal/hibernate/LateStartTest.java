package dev.tenure.internal.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Proxies;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A factory that starts before its database or its schema, and a database that is made anew. */
@Tag(Suite.LONG)
class LateStartTest {
    @Entity(name = "Card")
    @RetainPolicy(name = "cards")
    @PurgePolicy(name = "holders")
    static class Card {
        @Id
        long id;

        String holder = "someone";
    }

    @Entity(name = "Stamp")
    static class Stamp {
        @Id
        long id;

        @ManyToOne
        @DataSubject
        Card card;
    }

    @Entity(name = "Banner")
    static class Banner {
        @Id
        long id;
    }

    private static final String CARDS = "create table Card (id bigint primary key, holder varchar(255))";
    private static final String STAMPS = "create table Stamp (id bigint primary key, card_id bigint references Card)";

    @OnBoth
    void factoryAttachesOnceItsSchemaHasComeAndBeforeThePolicedWrite(App app) {
        app.db.execute("create table Banner (id bigint primary key)");
        app.adopt(Card.class, Stamp.class, Banner.class).persist(new Banner());
        List<String> actedOn = new ArrayList<>();
        app.tenure().beforePurge(Stamp.class, (stamp, attributes) -> actedOn.add("stamp"));
        assertThatThrownBy(() -> app.persist(new Card())).hasStackTraceContaining("has no table Card, no table Stamp");
        assertThatThrownBy(() -> app.tenure().verify()).hasMessageContaining("has not attached yet");

        app.db.execute(CARDS, STAMPS, "insert into Card values (1, 'loaded')");
        app.tx(session -> session.createMutationQuery("delete from Card").executeUpdate());
        assertThat(app.tenure().archive().history(Card.class, 1L))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.entity().holder).isEqualTo("loaded"));
        app.assertRestoresWhole();
        assertThat(actedOn).isEmpty();
    }

    @OnBoth
    void factoryStartsWhileItsDatabaseIsAway(App app) {
        app.start(Card.class).persist(new Card());
        AtomicBoolean away = new AtomicBoolean(true);
        app.set("hibernate.boot.allow_jdbc_metadata_access", "false")
                .set("jakarta.persistence.database-product-name", app.db.isPostgres() ? "PostgreSQL" : "H2")
                .set("jakarta.persistence.nonJtaDataSource", Proxies.dataSource(() -> {
                    if (away.get()) {
                        throw new SQLException("refused", "08001");
                    }
                    return app.db.connect();
                }))
                .start(Card.class);
        assertThatThrownBy(() -> app.tenure().sweep()).isInstanceOf(TenureException.class);

        away.set(false);
        app.remove(Card.class, 0L);
        assertThat(app.tenure().archive().history(Card.class, 0L)).hasSize(1);
        app.assertClean();
    }

    @OnBoth
    void recreatedDatabaseSetsTheOldKeyStoreAside(App app) throws IOException {
        app.start(Card.class).persist(new Card());
        Path backup = app.backup();
        app.set("hibernate.hbm2ddl.auto", "create");
        assertThatThrownBy(() -> app.start(Card.class)).hasMessageContaining(TenureSettings.ALLOW_RECREATE);
        assertThatThrownBy(() -> app.factory(app.emptyDatabase(app.db.kind()), Card.class))
                .hasMessageContaining(TenureSettings.ALLOW_RECREATE);

        app.set(TenureSettings.ALLOW_RECREATE, "true").start(Card.class).assertClean();
        assertThat(app.db.count("Card")).isZero();
        app.set("hibernate.hbm2ddl.auto", "none").start(Card.class).stop();
        try (Stream<Path> aside = Files.list(app.keys().resolve(".set-aside"))) {
            List<Path> stores = aside.toList();
            assertThat(stores).as("a database that stays keeps its store").hasSize(1);
            assertThat(app.set(TenureSettings.KEYS_LOCATION, stores.get(0).toString())
                            .restore(backup)
                            .rows("select holder from Card"))
                    .containsExactly("someone");
        }
    }

    @Test
    void keyStoreOnPostgresIsSetAsideAsASchema() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            TestDatabase keys = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            app.set(TenureSettings.KEYS_LOCATION, keys.url())
                    .set(TenureSettings.KEYS_MASTER, "file:" + app.directory.resolve("master"))
                    .set(TenureSettings.ALLOW_RECREATE, "true")
                    .set("hibernate.hbm2ddl.auto", "create");
            app.start(Card.class).persist(new Card());
            Path backup = app.backup();
            app.start(Card.class).persist(new Card());
            app.tenure().sweep();
            app.stop();

            String aside = keys.rows("select nspname from pg_namespace where nspname like 'tenure_keys_set_aside%'")
                    .get(0);
            keys.execute(
                    "alter schema tenure_keys rename to newer", "alter schema " + aside + " rename to tenure_keys");
            assertThat(app.restore(backup).rows("select holder from Card")).containsExactly("someone");
        }
    }
}
