package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;

/** A backup is one moment, whatever other programs do meanwhile. */
@Tag(Suite.LONG)
class BackupMomentTest {

    @Entity(name = "Person")
    @PurgePolicy(name = "emails", attributes = "email", from = "leftOn", after = "P1Y")
    static class Person {
        @Id
        int id;

        String name;
        String email;
        LocalDate leftOn;
    }

    private static void start(App app) {
        app.db.execute(
                "create table person (id int primary key, name varchar(255), email varchar(255), leftOn date)",
                "create table sale (id int primary key, person int not null references person)",
                "create table latest (id int)",
                "insert into latest values (0)",
                "insert into person (id, name, email) values (0, '0', 'a')",
                "insert into sale values (0, 0)");
        app.adopt(Person.class);
    }

    /** Each transaction adds a person with a sale, removes an older pair, and writes its number to a policed and an unpoliced row. */
    private static void write(Connection connection, int number) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute("insert into person (id, name, email) values (" + number
                    + ", 'new', 'b'); insert into sale values (" + number + ", " + number + ");"
                    + " delete from sale where id > 0 and id = " + (number - 5)
                    + "; delete from person where id > 0 and id = " + (number - 5) + ";"
                    + " update person set name = '" + number + "' where id = 0; update latest set id = " + number);
        }
        connection.commit();
    }

    private static void assertOneMomentUnderSteadyWrites(App app) throws Exception {
        app.requireDumps();
        AtomicBoolean done = new AtomicBoolean();
        CountDownLatch busy = new CountDownLatch(10);
        FutureTask<Boolean> writer = new FutureTask<>(() -> {
            try (Connection connection = app.db.connect()) {
                connection.setAutoCommit(false);
                for (int number = 1; !done.get(); number++) {
                    write(connection, number);
                    busy.countDown();
                    // The pace of a busy program, not a wait for anything.
                    LockSupport.parkNanos(5_000_000);
                }
            }
            return true;
        });
        new Thread(writer).start();
        Path backup;
        try {
            assertThat(busy.await(60, TimeUnit.SECONDS)).isTrue();
            backup = app.backup(app.db);
        } finally {
            done.set(true);
        }
        assertThat(writer.get()).as("no write failed").isTrue();

        TestDatabase restored = app.restore(backup);
        assertThat(app.lastRestore().unmade()).isEmpty();
        assertThat(restored.rows("select id from person order by id"))
                .hasSize(6)
                .isEqualTo(restored.rows("select person from sale order by id"));
        assertThat(restored.rows("select name from person where id = 0"))
                .isEqualTo(restored.rows("select id from latest"));
        assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                .isEmpty();
        app.assertRestoresWhole();
    }

    @OnBothAsOwner
    void steadyOutsideWritesWithoutTheGuard(App app) throws Exception {
        start(app);
        assertOneMomentUnderSteadyWrites(app);
    }

    @OnBothAsOwner
    void steadyOutsideWritesWithTheGuard(App app) throws Exception {
        start(app);
        app.engine(app.db, RetentionEngine::installGuard);
        assertOneMomentUnderSteadyWrites(app);
    }

    @OnBothAsOwner
    void openTransactionOfAnotherProgramIsNeitherWaitedForNorSeen(App app) throws Exception {
        start(app);
        app.db.execute("insert into person (id, email) values (1, 'committed')");
        Map<String, List<String>> committed = app.db.contents();
        try (Connection connection = app.db.connect();
                Statement statement = connection.createStatement()) {
            connection.setAutoCommit(false);
            statement.execute("insert into person (id) values (2); insert into sale values (2, 2)");
            assertThat(app.restore(app.backup(app.db)).contents()).isEqualTo(committed);
        }
    }

    /** Backs up, and runs something each time just before a moment is taken, and just after. */
    private static Path backUp(App app, Runnable before, Runnable after) {
        return Path.of(report(app, before, after).file());
    }

    private static Backup.Report report(App app, Runnable before, Runnable after) {
        app.requireDumps();
        Path file = app.directory.resolve("interrupted");
        return app.engine(app.db, engine -> {
            DumpFormat real =
                    engine.installation().tenureTables().dialect().dumps(app.db.url(), app.transactions(app.db));
            BackupMoments moments = around(BackupMoments.class, real.moments(), Set.of("now", "settled"), call -> {
                before.run();
                Object moment = call.get();
                after.run();
                return moment;
            });
            return new Backup(engine.maintenance(), around(DumpFormat.class, real, Set.of("moments"), call -> moments))
                    .write(file);
        });
    }

    private static <T> T around(Class<T> type, T real, Set<String> names, Function<Supplier<Object>, Object> advice) {
        return type.cast(java.lang.reflect.Proxy.newProxyInstance(
                type.getClassLoader(), new Class<?>[] {type}, (proxy, method, arguments) -> {
                    Supplier<Object> call = () -> org.junit.platform.commons.support.ReflectionSupport.invokeMethod(
                            method, real, arguments == null ? new Object[0] : arguments);
                    return names.contains(method.getName()) ? advice.apply(call) : call.get();
                }));
    }

    private static Runnable once(Runnable work) {
        AtomicBoolean done = new AtomicBoolean();
        return () -> {
            if (!done.getAndSet(true)) {
                work.run();
            }
        };
    }

    @OnBothAsOwner
    void writeJustBeforeEveryMomentIsInTheBackupAndOneJustAfterIsNot(App app) {
        start(app);
        AtomicInteger number = new AtomicInteger();
        Runnable write = () -> app.db.execute(
                "update person set name = '" + number.incrementAndGet() + "'; update latest set id = " + number);
        TestDatabase restored = app.restore(backUp(app, write, write));
        assertThat(restored.rows("select name, latest.id from person, latest"))
                .containsExactly((number.get() - 1) + "|" + (number.get() - 1));
    }

    @OnBothAsOwner
    void erasuresWhileTheRowsAreComparedDoNotKeepABackupFromFinishing(App app) {
        start(app);
        IntStream.rangeClosed(1, 12)
                .forEach(id -> app.db.execute("insert into person (id, email) values (" + id + ", 'c')"));
        app.engine(app.db, engine -> engine.verify(true));
        AtomicInteger id = new AtomicInteger();
        Path backup = backUp(app, () -> {}, () -> app.tenure().erase(Person.class, id.incrementAndGet(), "request"));
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
    }

    @OnBothAsOwner
    void columnAddedBetweenTheSurveyAndTheMomentStopsTheBackup(App app) {
        start(app);
        assertThatThrownBy(() -> backUp(
                        app,
                        once(() -> app.db.execute("alter table person add phone varchar(9) default 'secret'")),
                        () -> {}))
                .hasMessageMatching("(?is).*phone was added.*");
        assertThat(app.directory.resolve("interrupted")).doesNotExist();
    }

    @OnPostgresAsOwner
    void partitionAddedBetweenTheSurveyAndTheMomentStaysOutOfTheDump(App app) {
        app.db.execute(
                "create table person (id int primary key, name varchar(255), email varchar(255), leftOn date) partition by list (id)");
        app.adopt(Person.class);
        Path backup = backUp(
                app,
                once(() -> app.db.execute(
                        "create table late partition of person default; insert into person values (1, 'x', 'secret')")),
                () -> {});
        assertThat(app.expand(backup)).doesNotContain("secret");
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
    }

    @OnPostgresAsOwner
    void noTableCanBeTruncatedBetweenTheMomentAndTheDump(App app) {
        start(app);
        Path backup = backUp(
                app,
                () -> {},
                () -> assertThatThrownBy(() -> app.db.execute("set lock_timeout = 1", "truncate latest"))
                        .hasMessageContaining("lock timeout"));
        assertThat(app.restore(backup).count("latest")).isOne();
    }

    @OnPostgresAsOwner
    void recentWritesAreFoundWithoutComparingEveryRow(App app) {
        start(app);
        app.db.execute("insert into person (id) values (1), (2), (3)");
        app.engine(app.db, engine -> {
            engine.verify(true);
            BackupMoments moments = engine.installation()
                    .tenureTables()
                    .dialect()
                    .dumps(app.db.url(), app.transactions(app.db))
                    .moments();
            BackupMoments.RecentWrites recent =
                    engine.spaces().run(space -> moments.watch(space.sql())).orElseThrow();
            long second = app.tenure().shadowOf(Person.class, 2).rowId();
            app.db.execute("delete from person where id = 2", "update person set name = 'new' where id = 3");
            engine.spaces().execute(space -> {
                PolicedTable table = space.catalog().tables().get(0);
                assertThat(recent.deleted(space.sql(), table, "tenure_locator")).containsExactly(second);
                assertThat(space.liveRows().keysWhere(table, recent.written(space.sql())))
                        .contains(new RowKey(List.of("3")));
            });
            return true;
        });
    }

    @OnPostgresAsOwner
    void rowSecurityOnAnUnpolicedTableIsRefusedByNameUnlessItHidesNothing(App app) {
        start(app);
        app.requireDumps();
        app.db.execute(
                "alter table latest enable row level security, force row level security",
                "create policy few on latest using (id > 0)");
        assertThatThrownBy(() -> app.backup(app.db))
                .hasMessageContainingAll("Row-level security", "latest", "BYPASSRLS");
        app.db.execute("create policy every on latest for select to owner using (true)");
        assertThat(app.restore(app.backup(app.db)).asSuperuser().count("latest"))
                .isOne();
        app.db.execute("create policy fewer on latest as restrictive using (id > 0)");
        assertThatThrownBy(() -> app.backup(app.db)).hasMessageContaining("Row-level security");
    }

    @OnBothAsOwner
    void foreignKeyAddedBetweenTheSurveyAndTheMomentIsPolicedBeforeTheDump(App app) {
        app.db.execute(
                "create table member (id varchar(20) primary key, left_on date)",
                "insert into member values ('secret-number', null)");
        app.sql("create purge members as select * from member where left_on < now() - interval '2 years'");
        Path backup = backUp(
                app,
                once(() -> app.db.execute(
                        "create table loan (id int primary key, member varchar(20) references member)",
                        "insert into loan values (1, 'secret-number')")),
                () -> {});
        assertThat(app.expand(backup)).doesNotContain("secret-number");
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
    }

    @OnBothAsOwner
    void reportNamesTheCopiesOfItsMomentAndOtherNewTablesDoNotHoldItUp(App app) {
        start(app);
        AtomicInteger tables = new AtomicInteger();
        Runnable view = once(() -> app.db.execute("create materialized view mailing as select email from person"));
        Backup.Report report = report(
                app,
                () -> {
                    view.run();
                    app.db.execute("create table scratch" + tables.incrementAndGet() + " (id int)");
                },
                () -> {});
        assertThat(report.copies())
                .anyMatch(copy -> copy.toLowerCase(Locale.ROOT).contains("mailing"));
    }
}
