package dev.tenure.internal.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.Books;
import dev.tenure.support.Books.Clerk;
import dev.tenure.support.Books.Entry;
import dev.tenure.support.Books.Line;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Proxies;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import jakarta.persistence.criteria.CriteriaBuilder;
import jakarta.persistence.criteria.CriteriaDelete;
import jakarta.persistence.criteria.CriteriaUpdate;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.hibernate.StatelessSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Every way to write through Hibernate is shadowed and archived in its own transaction. */
@Tag(Suite.LONG)
class WritePathsTest {

    private static void assertSettled(App app, String... history) {
        app.assertRestoresWhole();
        assertThat(Books.history(app, 1)).containsExactly(history);
        assertThat(Books.history(app, 2)).isEmpty();
    }

    /** More than 10,000 notes, with the entry's first change in one slice, and its line's and its delete in the next. */
    @OnBoth
    void largeTransactionIsSettledInSlicesWithOneSnapshotOfEachRecord(App app) {
        Books.start(app);
        app.tx(session -> LongStream.range(3, 503).forEach(id -> session.persist(Books.entry(id, "v1"))));

        app.tx(session -> {
            IntStream.range(0, 21)
                    .forEach(turn -> session.createMutationQuery("update Entry set memo = :memo where id <> 2")
                            .setParameter("memo", "turn " + turn)
                            .executeUpdate());
            session.createMutationQuery("update Line set amount = 7 where entry.id = 1")
                    .executeUpdate();
            session.remove(session.find(Books.Entry.class, 502L));
        });

        assertSettled(app, "v1[1]");
        assertThat(Books.history(app, 502)).containsExactly("v1[]");
        assertThat(app.tenure().verify().snapshots()).isEqualTo(501);
    }

    @Entity(name = "Folder")
    @RetainPolicy(name = "folders", exact = true)
    static class Folder {
        @Id
        long id;

        int turn;

        @ElementCollection
        Set<String> tags = new HashSet<>();
    }

    @OnBoth
    void ownerAndItsElementsInDifferentSlicesGetNoSnapshotForBeingInserted(App app) {
        app.start(Folder.class).tx(session -> {
            for (long id = 0; id < 500; id++) {
                Folder folder = new Folder();
                folder.id = id;
                session.persist(folder);
            }
            IntStream.range(0, 20)
                    .forEach(turn -> session.createMutationQuery("update Folder set turn = turn + 1")
                            .executeUpdate());
            session.find(Folder.class, 7L).tags.add("late");
        });

        app.assertRestoresWhole();
        assertThat(app.tenure().verify().snapshots()).isZero();
    }

    @OnBoth
    void statelessSessionAndUpsert(App app) {
        Books.start(app);
        app.factory()
                .inStatelessTransaction(
                        session -> session.insertMultiple(List.of(Books.entry(3, "new"), Books.entry(4, "new"))));
        for (BiConsumer<StatelessSession, Entry> write : List.<BiConsumer<StatelessSession, Entry>>of(
                StatelessSession::update, StatelessSession::upsert, StatelessSession::delete)) {
            app.factory().inStatelessTransaction(session -> {
                Entry entry = session.get(Entry.class, 1L);
                entry.memo += "+";
                write.accept(session, entry);
            });
        }
        app.factory().inStatelessTransaction(session -> session.upsert(Books.entry(5, "upserted")));
        assertSettled(app, "v1[1]", "v1+[1]", "v1++[1]");
    }

    @OnBoth
    void writeOutsideATransactionIsRefusedAndOneInSomeoneElsesIsSettledAtOnce(App app) throws SQLException {
        Books.start(app);
        try (Connection connection = app.db.connect();
                StatelessSession session = app.factory()
                        .withStatelessOptions()
                        .connection(connection)
                        .openStatelessSession()) {
            assertThatThrownBy(() -> session.insert(Books.entry(3, "auto")))
                    .hasMessageContaining("outside a transaction");
            connection.setAutoCommit(false);
            session.insert(Books.entry(4, "joined"));
            connection.commit();
        }
        assertThat(app.db.rows("select id from Entry order by 1")).containsExactly("1", "2", "4");
        assertSettled(app);
    }

    @OnBoth
    void bulkHql(App app) {
        Books.start(app);
        Stream.of(
                        "update Entry set memo = 'v2' where id = 1",
                        "update Line l set l.amount = 2 where l.entry.memo = 'v2'",
                        "insert into Entry (id, version, memo, bookedOn) select id + 10, 0, memo, bookedOn from Entry",
                        "insert into Entry (id, version, memo) values (20, 0, 'x')",
                        "insert into Entry (id, version, memo) values (1, 0, 'x') on conflict (id) do update set memo = 'v3'",
                        "insert into Line (entry, amount) select e, 7 from Entry e where e.id in (11, 12)",
                        "update Entry set id = 30 where id = 20",
                        "delete from Line l where l.entry.memo = 'v3'",
                        "delete from Entry where id = 1")
                .forEach(hql -> {
                    app.tx(session -> assertThat(
                                    session.createMutationQuery(hql).executeUpdate())
                            .as(hql)
                            .isPositive());
                    app.assertClean();
                });
        assertSettled(app, "v1[1]", "v2[1]", "v2[2]", "v3[2]", "v3[]");
    }

    @OnBoth
    void bulkCriteria(App app) {
        Books.start(app);
        CriteriaBuilder builder = app.factory().getCriteriaBuilder();
        CriteriaUpdate<Entry> update = builder.createCriteriaUpdate(Entry.class);
        update.where(builder.equal(update.from(Entry.class).get("id"), 1L)).set("memo", "v2");
        CriteriaDelete<Entry> delete = builder.createCriteriaDelete(Entry.class);
        delete.where(builder.equal(delete.from(Entry.class).get("memo"), "v2"));
        app.tx(session -> session.createMutationQuery(update).executeUpdate());
        app.tx(session -> session.createMutationQuery(delete).executeUpdate());
        assertSettled(app, "v1[1]", "v2[1]");
    }

    @OnBoth
    void nativeDmlHoweverItIsRun(App app) {
        Books.start(app);
        app.tx(session -> session.createNativeMutationQuery(
                        "/* note */ UPDATE public.Entry SET memo = :memo WHERE id = 1")
                .setParameter("memo", "v2")
                .executeUpdate());
        app.tx(session -> session.createNativeQuery(
                        app.db.isPostgres()
                                ? "update Entry set memo = 'v3' where id = 1 returning id"
                                : "select id from final table (update Entry set memo = 'v3' where id = 1)",
                        Long.class)
                .getResultList());
        app.tx(session -> session.createNativeMutationQuery(
                        "merge into Entry e using (select 1 id) s on e.id = s.id when matched then update set memo = 'v4'")
                .executeUpdate());
        app.tx(session -> session.createNativeMutationQuery(
                        "delete from Line where entry_id = 1; delete from Entry where id = 1")
                .executeUpdate());
        assertSettled(app, "v1[1]", "v2[1]", "v3[1]", "v4[1]");
    }

    @OnBoth
    void nativeDmlInUnusualSpellings(App app) {
        Books.start(app);
        for (String sql : app.db.isPostgres()
                ? List.of(
                        "update only (Entry) set memo = memo || '+' where id = 1",
                        "do $$ begin update Entry set memo = memo || '+' where id = 1; end $$")
                : List.of(
                        "update `entry` set memo = memo || '+' where id = 1",
                        "execute immediate 'update Entry set memo = memo || ''+'' where id = 1'")) {
            app.tx(session -> session.createNativeMutationQuery(sql).executeUpdate());
        }
        assertSettled(app, "v1[1]", "v1+[1]");
    }

    @OnBoth
    void idUsedAgainAfterABulkDeleteIsANewRow(App app) {
        Books.start(app);
        long rowId = app.tenure().shadowOf(Entry.class, 1L).rowId();
        app.tx(session -> {
            session.createMutationQuery("delete from Entry where id = 1").executeUpdate();
            session.persist(Books.entry(1, "again"));
        });
        assertThat(app.tenure().shadowOf(Entry.class, 1L).rowId()).isNotEqualTo(rowId);
        assertSettled(app, "v1[1]");
    }

    @OnBoth
    void databaseCascadesAndSetNull(App app) {
        Books.start(app);
        app.remove(Clerk.class, 0L);
        app.assertRestoresWhole();
        assertThat(app.tenure().archive().history(Entry.class, 2L))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.entity().clerk).isNotNull());
        app.remove(Entry.class, 1L);
        assertThat(app.db.count("Line")).isEqualTo(1);
        app.assertRestoresWhole();
        assertThat(Books.history(app, 1)).containsExactly("v1[1]", "v1[1]");
    }

    @OnBoth
    void forcedVersionIncrements(App app) {
        Books.start(app);
        app.tx(session -> session.find(Entry.class, 1L, LockModeType.OPTIMISTIC_FORCE_INCREMENT));
        app.tx(session -> session.find(Entry.class, 1L, LockModeType.PESSIMISTIC_FORCE_INCREMENT));
        assertThat(app.db.rows("select version from Entry where id = 1")).containsExactly("2");
        assertSettled(app, "v1[1]", "v1[1]");
    }

    @OnBoth
    void flushAndClearInALoopIsOneTransactionWithOneSnapshot(App app) {
        Books.start(app);
        app.tx(session -> IntStream.range(10, 700).forEach(id -> {
            session.persist(Books.entry(id, "loop"));
            if (id % 100 == 0) {
                session.find(Entry.class, 1L).memo = "v" + id;
                session.flush();
                session.clear();
            }
        }));
        assertSettled(app, "v1[1]");
    }

    @OnBoth
    void nestedNewTransactionCommitsThoughTheOuterOneRollsBack(App app) {
        Books.start(app);
        assertThatThrownBy(() -> app.tx(outer -> {
                    outer.remove(outer.find(Entry.class, 2L));
                    outer.flush();
                    app.change(Entry.class, 1L, entry -> entry.memo = "inner");
                    throw new IllegalStateException("outer");
                }))
                .hasMessage("outer");
        assertSettled(app, "v1[1]");
    }

    @OnBoth
    void writeFromASynchronizationJustBeforeTheCommit(App app) {
        Books.start(app);
        app.tx(session -> session.getTransaction().runBeforeCompletion(() -> {
            session.find(Line.class, 1L).amount = 5;
            session.flush();
        }));
        assertThat(app.db.rows("select amount from Line where id = 1")).containsExactly("5");
        assertSettled(app, "v1[1]");
    }

    @Entity(name = "Stamp")
    @PurgePolicy(name = "stamps")
    static class Stamp {
        @Id
        @GeneratedValue
        UUID id;
    }

    @Test
    void plainWriteTakesTwoMoreRoundTripsOnPostgres() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            AtomicInteger executed = new AtomicInteger();
            app.set(
                    "jakarta.persistence.nonJtaDataSource",
                    Proxies.dataSource(() -> Proxies.counting(Connection.class, app.db.connect(), executed)));
            app.start(Stamp.class).persist(new Stamp());
            executed.set(0);

            app.persist(new Stamp());

            assertThat(executed).hasValue(1 + 2);
        }
    }

    @OnBoth
    void statementsDoNotGrowWithTheNumberOfRows(App app) {
        AtomicInteger executed = new AtomicInteger();
        app.set(
                "jakarta.persistence.nonJtaDataSource",
                Proxies.dataSource(() -> Proxies.counting(Connection.class, app.db.connect(), executed)));
        Books.start(app);
        IntFunction<Integer> cost = rows -> {
            executed.set(0);
            app.tx(session -> IntStream.range(rows, 2 * rows).forEach(id -> session.persist(Books.entry(id, "new"))));
            app.tx(session -> session.createMutationQuery("update Entry set memo = 'changed' where memo = 'new'")
                    .executeUpdate());
            return executed.get();
        };
        assertThat(cost.apply(10)).isPositive().isEqualTo(cost.apply(50));
        executed.set(0);
        app.tx(session -> session.find(Clerk.class, 0L));
        assertThat(executed).as("a read costs nothing extra").hasValue(1);
    }
}
