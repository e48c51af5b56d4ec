package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Snapshot;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CollectionTable;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.Lob;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The application serves while its old rows are given shadows. A lock on the first row keeps the backfill from getting anywhere. */
@Tag(Suite.LONG)
class BackgroundBackfillTest {
    @Entity(name = "Bill")
    @RetainPolicy(name = "bills", include = "lines", exact = true)
    static class Bill {
        @Id
        long id;

        String payer;

        @OneToMany(mappedBy = "bill")
        List<Line> lines = new ArrayList<>();

        @ElementCollection
        @CollectionTable(name = "Tag", joinColumns = @JoinColumn(name = "bill_id"))
        List<String> tags = new ArrayList<>();
    }

    @Entity(name = "Line")
    static class Line {
        @Id
        long id;

        @ManyToOne
        @OnDelete(action = OnDeleteAction.CASCADE)
        Bill bill;

        int amount;
    }

    private static List<String> history(App app, long id) {
        return app.tenure().archive().history(Bill.class, id).stream()
                .map(Snapshot::entity)
                .map(bill -> bill.payer + " "
                        + bill.lines.stream().map(line -> line.amount).toList() + " " + bill.tags)
                .toList();
    }

    @OnBoth
    void rowsThatItHasYetToReachAreArchivedAndBackupsWait(App app) throws Exception {
        app.db.execute(
                "create table Bill (id bigint primary key, payer varchar(255))",
                "create table Line (id bigint primary key, amount int not null, bill_id bigint references Bill on delete cascade)",
                "create table Tag (bill_id bigint not null references Bill, tags varchar(255))",
                "insert into Bill values (0, 'zero'), (1, 'one'), (2, 'two'), (3, 'three'), (4, 'four'), (5, 'five')",
                "insert into Line select id, 10 * id, id from Bill where id > 0",
                "insert into Tag values (4, 'old')");
        try (Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            other.setAutoCommit(false);
            lock.execute("select * from Bill where id = 0 for update");
            app.set(TenureSettings.BACKFILL, "background").adopt(Bill.class, Line.class);

            app.change(Bill.class, 1L, bill -> bill.payer = "changed");
            app.change(Line.class, 2L, line -> line.amount = 0);
            app.tx(session -> session.remove(session.getReference(Bill.class, 3L)));
            app.change(Bill.class, 4L, bill -> bill.tags.clear());
            app.tx(session ->
                    session.createMutationQuery("delete from Line where id = 5").executeUpdate());

            assertThat(app.engine(app.db, Status::of).checks())
                    .anyMatch(check -> check.warns() && check.words().contains("yet to reach all rows"));
            assertThatThrownBy(() -> app.backup(app.db)).hasMessageContaining("while a policy change is being applied");
            assertThat(LongStream.rangeClosed(1, 5).mapToObj(id -> history(app, id)))
                    .containsExactly(
                            List.of("one [10] []"),
                            List.of("two [20] []"),
                            List.of("three [30] []"),
                            List.of("four [40] [old]"),
                            List.of("five [50] []"));
            other.rollback();
        }
        awaitBackfill();
        app.assertRestoresWhole();
    }

    @Entity(name = "Client")
    @PurgePolicy(name = "clients", attributes = "name")
    static class Client {
        @Id
        long id;

        String name;
    }

    @Entity(name = "Note")
    @PurgePolicy(name = "notes")
    static class Note {
        @Id
        long id;

        @ManyToOne
        @DataSubject
        Client client;
    }

    @Entity(name = "Memo")
    @RetainPolicy(name = "memos")
    static class Memo {
        @Id
        long id;
    }

    @Entity(name = "Memo")
    static class PlainMemo {
        @Id
        long id;
    }

    @Test
    void heldRowsAreArchivedAndANodeThatWasRunningLosesNothing() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2);
                Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            app.db.execute(
                    "create table Client (id bigint primary key, name varchar(255))",
                    "create table Note (id bigint primary key, client_id bigint references Client)",
                    "create table Memo (id bigint primary key)",
                    "insert into Client values (1, 'a')",
                    "insert into Note values (0, null), (1, 1)",
                    "insert into Memo values (0), (1)");
            SessionFactory running = app.factory(app.db, Client.class, PlainMemo.class);
            Tenure.of(running).holds().place("case", Client.class, 1L, "court");
            other.setAutoCommit(false);
            lock.execute("select * from Note where id = 0 for update; select * from Memo where id = 0 for update");
            app.set(TenureSettings.BACKFILL, "background").adopt(Client.class, Note.class, Memo.class);

            app.remove(Note.class, 1L);
            Runnable delete = () -> running.inTransaction(session -> session.remove(session.find(PlainMemo.class, 1L)));
            assertThatThrownBy(delete::run).hasStackTraceContaining("Try again");
            delete.run();

            assertThat(app.tenure().archive().history(Note.class, 1L)).hasSize(1);
            assertThat(app.tenure().archive().history(Memo.class, 1L)).hasSize(1);
            other.rollback();
        }
    }

    @Test
    void bulkStatementOfANodeThatWasRunningLosesNothing() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2);
                Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            app.db.execute(
                    "create table Client (id bigint primary key, name varchar(255))",
                    "create table Memo (id bigint primary key)",
                    "insert into Memo values (0), (1)");
            SessionFactory running = app.factory(app.db, Client.class, PlainMemo.class);
            other.setAutoCommit(false);
            lock.execute("select * from Memo where id = 0 for update");
            app.set(TenureSettings.BACKFILL, "background").adopt(Client.class, Memo.class);

            Runnable delete = () -> running.inTransaction(session ->
                    session.createMutationQuery("delete from Memo where id = 1").executeUpdate());
            assertThatThrownBy(delete::run).hasStackTraceContaining("Try again");
            assertThat(app.db.count("Memo")).isEqualTo(2);
            other.rollback();
            delete.run();

            assertThat(app.tenure().archive().history(Memo.class, 1L)).hasSize(1);
        }
    }

    @Entity(name = "Member")
    @PurgePolicy(name = "members", attributes = "login")
    static class Member {
        @Id
        long id;

        @Column(unique = true)
        String login;
    }

    @Entity(name = "Post")
    @PurgePolicy(name = "posts")
    static class Post {
        @Id
        long id;

        @DataSubject(value = Member.class, by = "login")
        String author;

        @Lob
        byte[] picture;
    }

    @OnPostgresAsOwner
    void rowIsHeldByTheNameThatItsSubjectHadAndItsLargeObjectIsKnown(App app) throws Exception {
        app.db.execute(
                "create table Member (id bigint primary key, login varchar(255) unique)",
                "create table Post (id bigint primary key, author varchar(255), picture oid)",
                "insert into Member values (1, 'ann')",
                "insert into Post values (0, null, null), (1, 'ann', lo_from_bytea(0, 'abc'))");
        app.adopt(Member.class).tenure().holds().place("case", Member.class, 1L, "court");
        try (Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            other.setAutoCommit(false);
            lock.execute("select * from Post where id = 0 for update");
            app.set(TenureSettings.BACKFILL, "background").adopt(Member.class, Post.class);

            app.tx(session -> {
                session.remove(session.find(Post.class, 1L));
                session.flush();
                session.find(Member.class, 1L).login = "anne";
            });

            assertThat(app.tenure().archive().history(Post.class, 1L))
                    .singleElement()
                    .satisfies(
                            post -> assertThat(post.entity().picture).asString().isEqualTo("abc"));
            other.rollback();
        }
        awaitBackfill();
        app.sweepOn("2025-01-02");
        assertThat(app.db.count("pg_largeobject_metadata")).isZero();
    }

    @Test
    void recordThatIsTooLargeToKeepInMemoryIsArchivedWhole() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2);
                Connection other = app.db.connect();
                Statement lock = other.createStatement()) {
            app.db.execute(
                    "create table Bill (id bigint primary key, payer varchar(255))",
                    "create table Line (id bigint primary key, amount int not null, bill_id bigint references Bill)",
                    "create table Tag (bill_id bigint not null references Bill, tags varchar(255))",
                    "insert into Bill values (0, 'zero'), (1, 'one'), (2, 'two')",
                    "insert into Line select x, 1, 1 from system_range(1, 10001)");
            other.setAutoCommit(false);
            lock.execute("select * from Bill where id = 0 for update");
            app.set(TenureSettings.BACKFILL, "background").adopt(Bill.class, Line.class);

            app.tx(session -> {
                session.remove(session.find(Line.class, 1L));
                session.flush();
                session.find(Bill.class, 2L).payer = "changed";
            });

            assertThat(app.tenure().archive().history(Bill.class, 1L))
                    .singleElement()
                    .satisfies(bill -> assertThat(bill.entity().lines).hasSize(10_001));
            assertThat(history(app, 2)).containsExactly("two [] []");
        }
    }

    private static void awaitBackfill() throws InterruptedException {
        for (Thread thread : Thread.getAllStackTraces().keySet()) {
            if (thread.getName().equals("tenure-backfill")) {
                thread.join();
            }
        }
    }
}
