package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.hibernate.Session;

/** What a write reads before its commit is current, whether it comes by one statement or table by table. */
class ReadBeforeCommitTest {
    private static final int MANY = 120;

    @Entity(name = "Card")
    static class Card {
        @Id
        long id;

        String digits = "";
    }

    @Entity(name = "Sale")
    @RetainPolicy(name = "sales", from = "paid", period = "P10Y", include = "card", exact = true)
    static class Sale {
        @Id
        long id;

        String street = "";
        LocalDate paid = LocalDate.of(2025, 1, 1);

        @ManyToOne
        Card card;
    }

    private static void start(App app, int sales) {
        app.start(Sale.class, Card.class).tx(session -> {
            for (long id = 0; id < sales; id++) {
                Sale sale = new Sale();
                sale.id = id;
                sale.street = "Elm " + id;
                sale.card = new Card();
                sale.card.id = id;
                sale.card.digits = "11" + id;
                session.persist(sale.card);
                session.persist(sale);
            }
        });
    }

    private static List<String> history(App app, long id) {
        return app.tenure().archive().history(Sale.class, id).stream()
                .map(snapshot -> snapshot.entity().street + "/" + snapshot.entity().card.digits)
                .toList();
    }

    @OnPostgresAsOwner
    void shadowThatIsReplacedWhileTheWriterWaitsIsReadAgain(App app) throws SQLException {
        start(app, 1);
        String outdated = shadow(app, "Sale");
        app.change(Sale.class, 0L, sale -> sale.street = "Oak");

        whileShadowIsPutRight(app, "Sale", outdated, session -> session.find(Sale.class, 0L).street = "Ash");

        assertThat(history(app, 0)).containsExactly("Elm 0/110", "Oak/110");
        app.assertClean();
    }

    @OnPostgresAsOwner
    void soIsOneThatCameAlongAsAParentsToo(App app) throws SQLException {
        start(app, 1);
        String outdated = shadow(app, "Card");
        app.change(Card.class, 0L, card -> card.digits = "22");

        whileShadowIsPutRight(app, "Card", outdated, session -> {
            session.find(Sale.class, 0L).street = "Ash";
            session.find(Card.class, 0L).digits = "33";
        });

        assertThat(history(app, 0)).containsExactly("Elm 0/110", "Elm 0/22");
        app.assertClean();
    }

    private static String shadow(App app, String table) {
        return app.db
                .rows("select encode(segments, 'hex') from " + table + "_shadow")
                .get(0);
    }

    /** Starts a write while the shadow is outdated, and while another transaction has its entry locked to put it right. */
    private static void whileShadowIsPutRight(App app, String table, String outdated, Consumer<Session> write)
            throws SQLException {
        String current = shadow(app, table);
        String set = "update " + table + "_shadow set segments = decode('%s', 'hex')";
        app.db.execute(set.formatted(outdated));
        try (Connection other = app.db.connect();
                Statement statement = other.createStatement()) {
            other.setAutoCommit(false);
            statement.execute(
                    "select from tenure_locator where row_id in (select row_id from " + table + "_shadow) for update");
            statement.execute(set.formatted(current));
            CompletableFuture<Void> writing = CompletableFuture.runAsync(() -> app.tx(write));
            while (!writing.isDone()
                    && app.db.count("pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'")
                            == 0) {
                Thread.onSpinWait();
            }
            other.commit();
            writing.join();
        }
    }

    @OnBothAsOwner
    void manyRowsAreEachArchivedWithTheirOwnParent(App app) {
        start(app, MANY);

        app.tx(session -> session.createSelectionQuery("from Sale", Sale.class)
                .list()
                .forEach(sale -> sale.street = "Oak " + sale.id));
        app.tx(session ->
                session.createSelectionQuery("from Sale", Sale.class).list().forEach(session::remove));

        for (long id = 0; id < MANY; id++) {
            assertThat(history(app, id)).containsExactly("Elm " + id + "/11" + id, "Oak " + id + "/11" + id);
        }
        app.assertRestoresWhole();
    }

    @OnPostgresAsOwner
    void parentWhoseShadowIsDamagedStopsTheWrite(App app) {
        start(app, 1);
        app.db.execute("update Card_shadow set segments = segments || '\\x00'::bytea");

        assertThatThrownBy(() -> app.change(Sale.class, 0L, sale -> sale.street = "Oak"))
                .hasStackTraceContaining("must be archived, but its shadow fails its check");

        assertThat(app.db.rows("select street from Sale")).containsExactly("Elm 0");
    }

    @OnPostgresAsOwner
    void rowThatAnUpdateHidesIsNotTakenForDeleted(App app) {
        start(app, 2);
        app.change(Sale.class, 1L, sale -> sale.street = "Oak");
        app.db.execute(
                "create policy visible on Sale using (current_setting('my.hidden', true) is distinct from 'yes')",
                "alter table Sale enable row level security",
                "alter table Sale force row level security");

        assertThatThrownBy(() -> app.tx(session -> {
                    session.find(Sale.class, 0L).street = "Ash";
                    session.flush();
                    session.doWork(connection -> connection.createStatement().execute("set local my.hidden = 'yes'"));
                }))
                .hasStackTraceContaining("Tenure cannot read table sale");

        assertThat(app.db.rows("select street from Sale order by id")).containsExactly("Elm 0", "Oak");
        assertThat(app.db.count("tenure_snapshot")).isOne();
    }
}
