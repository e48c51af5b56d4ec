package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Proxies;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.TransactionException;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/** Tenure's last writes may carry the COMMIT. The application must not be able to tell. */
class CommitTest {
    @Entity(name = "Ticket")
    @RetainPolicy(name = "tickets", from = "opened", period = "P10Y", exact = true)
    static class Ticket {
        @Id
        long id;

        String seat = "A1";
        LocalDate opened = LocalDate.of(2025, 1, 1);
    }

    /** The first write after a start asks how things stand, and only later ones share round trips. */
    private static void start(App app) {
        app.start(Ticket.class).persist(new Ticket());
        app.change(Ticket.class, 0L, ticket -> ticket.seat = "B2");
    }

    private static List<String> seats(App app) {
        return app.db.rows("select seat from ticket where id = 0");
    }

    private static void assertUnchanged(App app) {
        assertThat(seats(app)).containsExactly("B2");
        assertThat(app.tenure().archive().history(Ticket.class, 0L)).hasSize(1);
        app.assertClean();
    }

    @OnPostgresAsOwner
    void commitTravelsWithTheShadowOnTheDriversOwnConnection(App app) {
        start(app);
        List<String> seenByOthers = new ArrayList<>();
        app.tx(session -> {
            session.find(Ticket.class, 0L).seat = "C3";
            session.flush();
            settleAsBeforeCommit(session);
            seenByOthers.addAll(seats(app));
        });

        assertThat(seenByOthers).containsExactly("C3");
        app.assertClean();
    }

    /** Calls Tenure as Hibernate does just before it commits the connection. */
    private static void settleAsBeforeCommit(Session session) {
        try {
            TransactionCoordinator coordinator = ((SessionImplementor) session).getTransactionCoordinator();
            Field field = coordinator.getClass().getDeclaredField("observers");
            field.setAccessible(true);
            List<?> observers = (List<?>) field.get(coordinator);
            ((TransactionObserver) observers.get(observers.size() - 1)).beforeCompletion();
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    @OnPostgresAsOwner
    void laterObserverCanStillRollEverythingBack(App app) {
        start(app);

        assertThatThrownBy(() -> app.tx(session -> {
                    session.find(Ticket.class, 0L).seat = "C3";
                    session.flush();
                    observe(session, () -> {
                        throw new IllegalStateException("vetoed");
                    });
                }))
                .hasStackTraceContaining("vetoed");

        assertUnchanged(app);
    }

    @OnPostgresAsOwner
    void laterObserverThatWritesAndThenFailsCommitsNothing(App app) {
        start(app);

        assertThatThrownBy(() -> app.tx(session -> {
                    Ticket ticket = session.find(Ticket.class, 0L);
                    ticket.seat = "C3";
                    session.flush();
                    observe(session, () -> {
                        ticket.seat = "D4";
                        session.flush();
                        throw new IllegalStateException("vetoed");
                    });
                }))
                .hasStackTraceContaining("vetoed");

        assertUnchanged(app);
    }

    /** It removes itself first, so that Tenure's observer is the last one left. */
    private static void observe(Session session, Runnable beforeCommit) {
        TransactionCoordinator coordinator = ((SessionImplementor) session).getTransactionCoordinator();
        coordinator.addObserver(new TransactionObserver() {
            @Override
            public void afterBegin() {}

            @Override
            public void beforeCompletion() {
                coordinator.removeObserver(this);
                beforeCommit.run();
            }

            @Override
            public void afterCompletion(boolean successful, boolean delayed) {}
        });
    }

    @OnPostgresAsOwner
    void wrapperThatRollsBackInPlaceOfCommittingIsObeyed(App app) {
        AtomicBoolean discarding = new AtomicBoolean();
        app.set("jakarta.persistence.nonJtaDataSource", Proxies.dataSource(() -> {
            Connection real = app.db.connect();
            return (Connection) Proxy.newProxyInstance(
                    getClass().getClassLoader(), new Class<?>[] {Connection.class}, (proxy, method, arguments) -> {
                        try {
                            return (discarding.get() && method.getName().equals("commit")
                                            ? Connection.class.getMethod("rollback")
                                            : method)
                                    .invoke(real, arguments);
                        } catch (InvocationTargetException e) {
                            throw e.getCause();
                        }
                    });
        }));
        start(app);

        discarding.set(true);
        app.change(Ticket.class, 0L, ticket -> ticket.seat = "C3");
        discarding.set(false);

        assertUnchanged(app);
    }

    @OnPostgresAsOwner
    void deferredConstraintFailsTheCommitAsItDoesWithoutTenure(App app) {
        start(app);
        app.db.execute("create table queue (place int unique deferrable initially deferred)");
        Consumer<Session> clash = session ->
                session.doWork(connection -> connection.createStatement().execute("insert into queue values (1), (1)"));

        Throwable without = catchThrowable(() -> app.tx(clash));
        Throwable with =
                catchThrowable(() -> app.tx(clash.andThen(session -> session.find(Ticket.class, 0L).seat = "C3")));

        assertThat(chain(with))
                .isEqualTo(chain(without))
                .last()
                .asString()
                .contains("PSQLException", "queue_place_key");
        assertUnchanged(app);
    }

    private static List<String> chain(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
                .map(Throwable::toString)
                .toList();
    }

    @OnPostgresAsOwner
    void shadowThatCannotBeWrittenCommitsNothingAndQuotesNoRow(App app) {
        start(app);
        for (String option : List.of("", "&autosave=always", "&autosave=conservative", "&preferQueryMode=simple")) {
            app.set("hibernate.connection.url", app.db.url() + option).start(Ticket.class);
            app.tx(session -> session.persist(ticket(option.length() + 1)));
            app.db.execute("alter table ticket_shadow add constraint broken check (layout < 0) not valid");

            Throwable thrown = catchThrowable(() -> app.change(Ticket.class, 0L, ticket -> ticket.seat = "C3"));

            assertThat(String.join("\n", chain(thrown)))
                    .as(option)
                    .contains("a check constraint would be broken")
                    .doesNotContain("Failing row");
            app.db.execute("alter table ticket_shadow drop constraint broken");
            assertUnchanged(app);
        }
    }

    private static Ticket ticket(long id) {
        Ticket ticket = new Ticket();
        ticket.id = id;
        return ticket;
    }

    @OnPostgresAsOwner
    void serializationFailureIsAFailedCommitWhereverItIsFound(App app) {
        app.set("hibernate.connection.isolation", "SERIALIZABLE");
        start(app);
        app.persist(ticket(1));

        Throwable thrown = catchThrowable(() -> app.tx(first -> {
            readAllAndChange(first, 0);
            app.tx(second -> readAllAndChange(second, 1));
        }));

        assertThat(Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
                        .filter(TransactionException.class::isInstance))
                .singleElement()
                .extracting(failure -> ((SQLException) failure.getCause()).getSQLState())
                .isEqualTo("40001");
        assertUnchanged(app);
    }

    private static void readAllAndChange(Session session, int id) {
        session.createSelectionQuery("from Ticket order by id", Ticket.class)
                .list()
                .get(id)
                .seat = "C3";
        session.flush();
    }
}
