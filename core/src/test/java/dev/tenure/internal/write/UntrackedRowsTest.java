package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Snapshot;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Suite;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Table;
import java.sql.Connection;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.junit.jupiter.api.Tag;

/** Writers commit side by side although the rows around theirs have no shadows yet, and each leaves its snapshots and links. */
@Tag(Suite.LONG)
class UntrackedRowsTest {
    @Entity(name = "Payer")
    @PurgePolicy(name = "payers")
    static class Payer {
        @Id
        long id;

        String name;
    }

    @Entity(name = "Bill")
    @PurgePolicy(name = "oldBills", include = "lines")
    @RetainPolicy(name = "bills", include = "lines", exact = true, from = "lines.paidOn", period = "P10Y")
    static class Bill {
        @Id
        long id;

        @ManyToOne
        Payer payer;

        @OneToMany(mappedBy = "bill")
        List<Line> lines = new ArrayList<>();
    }

    @Entity(name = "Bill")
    @PurgePolicy(name = "oldBills", include = "lines")
    static class UnretainedBill {
        @Id
        long id;

        @ManyToOne
        Payer payer;

        @OneToMany(mappedBy = "bill")
        List<UnretainedLine> lines = new ArrayList<>();
    }

    @Entity(name = "Line")
    static class UnretainedLine {
        @Id
        long id;

        @ManyToOne
        UnretainedBill bill;
    }

    @Entity(name = "Line")
    static class Line {
        @Id
        long id;

        @ManyToOne
        Bill bill;

        int amount;
        LocalDate paidOn;
    }

    @Entity(name = "Call")
    @Table(name = "PhoneCall")
    static class Call {
        @Id
        long id;

        @ManyToOne
        Payer payer;
    }

    private static void createTables(App app) {
        app.db.execute(
                "create table Payer (id bigint primary key, name varchar(255))",
                "create table Bill (id bigint primary key, payer_id bigint references Payer)",
                "create table Line (id bigint primary key, amount int not null, paidOn date, bill_id bigint references Bill)",
                "create table PhoneCall (id bigint primary key, payer_id bigint references Payer)",
                "insert into Payer values (0, 'zero'), (1, 'one'), (2, 'two')",
                "insert into Bill select id, id from Payer",
                "insert into Line values (0, 0, null, 0), (11, 11, date '2024-01-01', 1), (12, 12, date '2001-01-01', 1),"
                        + " (21, 21, date '2024-01-01', 2), (22, 22, date '2024-01-01', 2)");
    }

    /** Locks on the first rows keep the backfill from getting anywhere until the work is done. */
    private static void duringBackfill(App app, Runnable work) throws Exception {
        try (Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            other.setAutoCommit(false);
            for (String table : List.of("Payer", "Bill", "Line")) {
                lock.execute("select * from " + table + " where id = 0 for update");
            }
            app.set(TenureSettings.BACKFILL, "background").adopt(Payer.class, Bill.class, Line.class, Call.class);
            work.run();
            other.rollback();
        }
        for (Thread thread : Thread.getAllStackTraces().keySet()) {
            if (thread.getName().equals("tenure-backfill")) {
                thread.join();
            }
        }
        app.assertRestoresWhole();
    }

    /** Writers 1 and 2 both finish and flush each step before either takes the next, or commits. */
    @SafeVarargs
    private static void inStep(App app, BiConsumer<Session, Long>... steps) {
        CyclicBarrier flushed = new CyclicBarrier(2);
        List<CompletableFuture<Void>> writers = new ArrayList<>();
        for (long me : List.of(1L, 2L)) {
            writers.add(begin(app, session -> {
                for (BiConsumer<Session, Long> step : steps) {
                    step.accept(session, me);
                    session.flush();
                    assertThatCode(() -> flushed.await(10, TimeUnit.SECONDS)).doesNotThrowAnyException();
                }
            }));
        }
        writers.forEach(CompletableFuture::join);
    }

    private static CompletableFuture<Void> begin(App app, Consumer<Session> work) {
        return CompletableFuture.runAsync(() -> app.tx(work), task -> new Thread(task).start())
                .orTimeout(15, TimeUnit.SECONDS);
    }

    private static void call(Session session, long id, long payer) {
        Call call = new Call();
        call.id = id;
        call.payer = session.getReference(Payer.class, payer);
        session.persist(call);
    }

    private static List<List<Integer>> history(App app, long bill) {
        return app.tenure().archive().history(Bill.class, bill).stream()
                .map(Snapshot::entity)
                .map(old -> old.lines.stream().map(line -> line.amount).sorted().toList())
                .toList();
    }

    private static void withOutsidePayers(App app) {
        app.start(Payer.class, Call.class);
        app.db.execute("insert into Payer (id, name) values (1, 'one'), (2, 'two')");
    }

    @OnBoth
    void writersPointToTheSameParentsThatAnotherProgramInserted(App app) {
        withOutsidePayers(app);
        inStep(app, (session, me) -> call(session, me, me), (session, me) -> call(session, 10 + me, 3 - me));
        app.assertRestoresWhole();

        var backup = app.backup();
        app.tenure().erase(Payer.class, 1L, "request");
        assertThat(app.restore(backup).rows("select id, payer_id from PhoneCall order by id"))
                .containsExactly("1|null", "2|2", "11|2", "12|null");
    }

    @OnBoth
    void childCommitsWhileItsUntrackedParentIsBeingWritten(App app) {
        withOutsidePayers(app);
        app.tx(session -> {
            session.find(Payer.class, 1L).name = "changed";
            session.find(Payer.class, 2L).name = "changed";
            session.flush();
            begin(app, other -> call(other, 1, 1)).join();
        });
        app.assertRestoresWhole();
    }

    @OnPostgresAsOwner
    void deferredTriggersRunBeforeAParentIsClaimed(App app) {
        withOutsidePayers(app);
        app.db.execute(
                "delete from Payer where id = 2",
                "create table Tally (calls int)",
                "insert into Tally values (0)",
                "create function tally() returns trigger language plpgsql as"
                        + " 'begin update Tally set calls = calls + 1; return null; end'",
                "create constraint trigger tally after insert on PhoneCall initially deferred"
                        + " for each row execute function tally()");
        List<CompletableFuture<Void>> waiting = new ArrayList<>();
        app.tx(session -> {
            session.doWork(connection -> connection.createStatement().execute("update Tally set calls = 10"));
            waiting.add(begin(app, other -> call(other, 1, 1)));
            while (!waiting.get(0).isDone()
                    && app.db.count("pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'")
                            == 0) {
                Thread.onSpinWait();
            }
            call(session, 2, 1);
        });
        waiting.get(0).join();
        assertThat(app.db.rows("select calls from Tally")).containsExactly("12");
        app.assertClean();
    }

    @OnPostgresAsOwner
    void writerThatCannotSeeTheParentsNewEntryIsToldToTryAgain(App app) {
        withOutsidePayers(app.set("hibernate.connection.isolation", "REPEATABLE_READ"));
        assertThatThrownBy(() -> app.tx(session -> {
                    call(session, 1, 1);
                    session.flush();
                    begin(app, other -> call(other, 2, 1)).join();
                }))
                .hasStackTraceContaining("Try again");
        app.tx(session -> Stream.of(1, 2).forEach(payer -> call(session, 10 + payer, payer)));
        app.assertClean();
    }

    @OnBoth
    void writersPointToTheSameParentsBeforeTheBackfill(App app) throws Exception {
        createTables(app);
        duringBackfill(
                app,
                () -> inStep(
                        app, (session, me) -> call(session, me, me), (session, me) -> call(session, 10 + me, 3 - me)));
    }

    private static void crossRecords(App app) {
        inStep(
                app,
                (session, me) -> session.find(Line.class, 10 * me + me).amount = -me.intValue(),
                (session, me) -> session.find(Line.class, 10 * (3 - me) + me).amount = -me.intValue());
        assertThat(List.of(history(app, 1), history(app, 2)))
                .isIn(
                        List.of(List.of(List.of(11, 12), List.of(-1, 12)), List.of(List.of(21, 22), List.of(-1, 22))),
                        List.of(List.of(List.of(11, 12), List.of(-2, 11)), List.of(List.of(21, 22), List.of(-2, 21))));
    }

    @OnBoth
    void writersCrossTwoRecordsBeforeTheBackfill(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> crossRecords(app));
    }

    @OnBoth
    void writersCrossTwoRecordsWhoseShadowsAreFromBeforeTheRetention(App app) throws Exception {
        createTables(app);
        app.adopt(Payer.class, UnretainedBill.class, UnretainedLine.class, Call.class);
        duringBackfill(app, () -> crossRecords(app));
    }

    @OnBoth
    void rowThatAnotherWriterDeletedMeanwhileDoesNotComeBack(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.tx(session -> {
                session.remove(session.find(Line.class, 21L));
                session.flush();
                begin(app, other -> other.remove(other.find(Line.class, 22L))).join();
            });
            assertThat(history(app, 2)).containsExactly(List.of(21, 22), List.of(21));
        });
    }

    @OnBoth
    void recordIsArchivedByTheDateThatItHadBeforeTheWrite(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.remove(Line.class, 11L);
            assertThat(history(app, 1)).containsExactly(List.of(11, 12));
        });
    }

    @OnBoth
    void snapshotHasTheParentThatWasDeletedAlong(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.tx(session -> {
                Bill bill = session.find(Bill.class, 2L);
                bill.lines.forEach(session::remove);
                session.remove(bill);
                session.remove(bill.payer);
            });
            assertThat(history(app, 2)).containsExactly(List.of(21, 22));
            assertThat(app.tenure().archive().history(Bill.class, 2L).get(0).entity().payer.id)
                    .isEqualTo(2);
        });
    }

    @OnBoth
    void rowsThatWereTrackedAfterASavepointAreTrackedAgain(App app) throws Exception {
        createTables(app);
        duringBackfill(app, () -> {
            app.tx(session -> {
                session.remove(session.find(Line.class, 21L));
                session.flush();
                session.doWork(connection -> connection.createStatement().execute("savepoint mine"));

                session.createMutationQuery("delete from Call").executeUpdate();
                session.doWork(connection -> connection.createStatement().execute("rollback to savepoint mine"));
            });
            assertThat(history(app, 2)).containsExactly(List.of(21, 22));
        });
    }

    /** Only many rounds make it likely that two commits overlap. */
    @OnBoth
    void writersWhoTrackTheSameParentsAtTheSameMomentBothCommit(App app) {
        app.start(Payer.class, Call.class);
        for (long round = 1; round <= 25; round++) {
            long base = 10 * round;
            app.db.execute("insert into Payer (id) values (" + (base + 1) + "), (" + (base + 2) + ")");
            inStep(app, (session, me) -> {
                call(session, base + me, base + me);
                call(session, base + me + 2, base + 3 - me);
            });
        }
        app.assertRestoresWhole();
    }
}
