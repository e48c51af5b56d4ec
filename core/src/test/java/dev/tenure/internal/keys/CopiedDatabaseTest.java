package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Hold;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Shop;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Forks and rewinds of the database, beside the one key store. */
@Tag(Suite.LONG)
class CopiedDatabaseTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "mails", attributes = "mail", from = "leftOn", after = "P1Y")
    @PurgePolicy(name = "phones", attributes = "phone", from = "leftOn", after = "P2Y", keys = KeyScope.MONTH)
    static class Member {
        @Id
        long id;

        String mail = "mail";
        String phone = "phone";
        LocalDate leftOn;

        Member() {}

        Member(long id, String leftOn) {
            this.id = id;
            this.leftOn = LocalDate.parse(leftOn);
        }
    }

    private static List<String> members(TestDatabase database) {
        return database.rows("select mail, phone from Member order by id");
    }

    @OnBothAsOwner
    void forkThatIsUsedFirstErasesAndDestroysNothingOfTheOriginal(App app) {
        Shop.start(app, "2024-06-01").holds().place("case", Shop.Person.class, 3L, "court");
        Path backup = app.backup();
        app.stop();
        TestDatabase staging = Copies.of(app, app.db);
        try (SessionFactory factory = app.factory(staging, Shop.ENTITIES)) {
            Tenure copy = Tenure.of(factory);
            factory.inTransaction(session -> session.find(Shop.Person.class, 1L).name = "writes go on");
            assertThatThrownBy(() -> copy.erase(Shop.Person.class, 2L, "trying"))
                    .hasMessageContaining("is a copy")
                    .hasMessageContaining("--take-over");
            assertThatThrownBy(() -> copy.holds().release("case", "trying")).hasMessageContaining("is a copy");
            app.clock.set("2030-01-01");
            assertThat(copy.sweep().keysDestroyed()).isZero();
            assertThat(Copies.names(staging)).containsExactly("name-3");
        }
        app.clock.set("2025-01-02");
        assertThat(app.start(Shop.ENTITIES).tenure().sweep().purged()).isEmpty();
        assertThat(Copies.warnings(app, app.db)).isEmpty();
        assertThat(Copies.names(app.restore(backup))).containsExactly("name-1", "name-2", "name-3");
    }

    @OnBothAsOwner
    void erasureThatOnlyACopyRecordsNeverReachesTheOriginal(App app) {
        Shop.start(app, null);
        app.stop();
        TestDatabase staging = Copies.of(app, app.db);
        app.engine(
                staging,
                engine -> engine.spaces()
                        .run(space -> space.legalRequests()
                                .add(
                                        LegalRequest.of(LegalRequest.Kind.ERASURE, "", "trying", space.now()),
                                        space.locator().newest(100).stream()
                                                .map(TrackedRow::id)
                                                .toList())));
        app.engine(staging, engine -> engine.sweep(false));
        assertThat(app.start(Shop.ENTITIES).tenure().sweep().purged()).isEmpty();
    }

    @OnBothAsOwner
    void rewoundDatabaseAppliesWhatItMissedBeforeItServes(App app) {
        app.start(Member.class)
                .persist(
                        new Member(1, "2024-06-10"),
                        new Member(2, "2040-01-01"),
                        new Member(3, "2040-01-01"),
                        new Member(4, "2024-06-10"),
                        new Member(5, "2040-01-01"));
        Path earlier = Copies.dump(app, app.db);
        app.change(Member.class, 4L, member -> member.leftOn = LocalDate.parse("2024-06-11"));
        app.persist(new Member(6, "2040-01-01"));
        Path later = app.backup();
        app.tenure().erase(Member.class, 2L, "asked");
        app.tenure().erase(Member.class, 5L, "asked");
        for (long id : List.of(3L, 4L, 5L)) {
            app.tenure().holds().place("case", Member.class, id, "court");
        }
        app.sweepOn("2026-06-15");
        app.stop();
        Copies.rewind(app.db, earlier);

        assertThat(app.engine(app.db, engine -> engine.verify(false)).found().differences())
                .anyMatch(difference -> difference.problem().contains("rewound"));
        assertThat(Copies.warnings(app, app.db)).anyMatch(warning -> warning.contains("have not been applied"));
        Tenure tenure = app.start(Member.class).tenure();
        assertThat(members(app.db)).containsExactly("null|null", "null|null", "mail|phone", "mail|phone", "null|null");
        assertThat(tenure.holds().list()).extracting(Hold::name).containsExactly("case");
        app.assertClean();
        assertThatThrownBy(() -> tenure.erase(Member.class, 3L, "asked")).hasMessageContaining("rewound");

        Copies.takeOver(app, app.db);
        assertThat(Copies.warnings(app, app.db)).isEmpty();
        assertThat(app.engine(app.db, engine -> engine.sweep(true)).notes())
                .singleElement()
                .asString()
                .contains("was restored");
        assertThat(tenure.erase(Member.class, 3L, "asked").isComplete()).isFalse();
        tenure.sweep();
        assertThat(app.restore(later).rows("select mail, phone from Member where id = 6"))
                .as("a row that the rewind lost")
                .containsExactly("mail|phone");
    }

    @OnBothAsOwner
    void takeOverAppliesAPurgeThatCameBeforeAHoldOnWhatIsLeft(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        app.remove(Shop.Invoice.class, 1L);
        Path earlier = Copies.dump(app, app.db);
        tenure.erase(Shop.Person.class, 1L, "asked");
        tenure.erase(Shop.Person.class, 2L, "asked");
        tenure.holds().place("case", Shop.Person.class, 1L, "court");
        List<String> left = Shop.left(app.db);
        app.stop();
        Copies.rewind(app.db, earlier);
        Copies.takeOver(app, app.db);
        assertThat(Shop.left(app.db)).containsExactlyInAnyOrderElementsOf(left).doesNotContain("body-1", "name-2");
        app.start(Shop.ENTITIES).assertRestoresWhole();
    }

    @OnBothAsOwner
    void crashBetweenTheTwoCommitsOfTheTokenPartsNothing(App app) {
        Shop.start(app, null);
        app.engine(
                app.db,
                engine -> engine.spaces()
                        .run(space ->
                                space.keys().ownership().offer(space.instance()).orElseThrow()));
        assertThat(Copies.warnings(app, app.db))
                .as("the database never took the offer")
                .isEmpty();
        app.engine(
                app.db,
                engine -> engine.spaces().run(space -> {
                    space.token()
                            .take(space.keys()
                                    .ownership()
                                    .offer(space.instance())
                                    .orElseThrow());
                    return true;
                }));
        assertThat(Copies.warnings(app, app.db))
                .as("the store never heard that it did")
                .isEmpty();
        assertThat(app.tenure().erase(Shop.Person.class, 1L, "asked").keysFinal())
                .isTrue();
    }

    @OnBothAsOwner
    void nodesThatMoveTheTokenAtOnceStayCurrent(App app) throws Exception {
        app.set(
                        TenureSettings.KEYS_LOCATION,
                        app.emptyDatabase(TestDatabase.Kind.POSTGRES).url())
                .set(TenureSettings.KEYS_MASTER, "file:" + app.directory.resolve("master"));
        Shop.start(app, null);
        List<Callable<Boolean>> nodes = Stream.generate(() -> Tenure.of(app.factory(app.db, Shop.ENTITIES)))
                .limit(3)
                .<Callable<Boolean>>map(node -> () ->
                        IntStream.range(0, 8).allMatch(i -> node.sweep().notes().isEmpty()))
                .toList();
        ExecutorService threads = Executors.newFixedThreadPool(3);
        for (Future<Boolean> undoubted : threads.invokeAll(nodes)) {
            assertThat(undoubted.get()).isTrue();
        }
        threads.shutdown();
        assertThat(app.tenure().erase(Shop.Person.class, 1L, "asked").keysFinal())
                .isTrue();
    }

    @OnPostgresAsOwner
    void databaseMadeFromATemplateIsACopy(App app) {
        Shop.start(app, null);
        app.stop();
        String name = app.db.name() + "_copy";
        TestDatabase.server().execute("create database " + name + " template " + app.db.name() + " owner owner");
        try (TestDatabase copy =
                new TestDatabase(app.db.kind(), name, app.db.url().replace(app.db.name(), name))) {
            assertThatThrownBy(() -> Copies.erase(app, copy, 1)).hasMessageContaining("is a copy");
        }
        assertThat(Copies.erase(app, app.db, 1).keysFinal()).isTrue();
    }

    @Test
    void copiedH2FileIsACopyAndAMovedOrCompactedOneIsNot() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Function<String, TestDatabase> file =
                    name -> new TestDatabase(TestDatabase.Kind.H2, name, "jdbc:h2:" + app.directory.resolve(name));
            file.apply("live")
                    .execute(
                            "create table person (id int primary key, name varchar(9))",
                            "insert into person values (1, 'one'), (2, 'two'), (3, 'three')");
            try (SessionFactory admin = app.factory(file.apply("live"))) {
                Tenure.of(admin).sql("CREATE PURGE people AS SELECT * FROM person");
            }
            Files.copy(app.directory.resolve("live.mv.db"), app.directory.resolve("copy.mv.db"));
            assertThatThrownBy(() -> Copies.erase(app, file.apply("copy"), 1)).hasMessageContaining("is a copy");
            Files.move(app.directory.resolve("live.mv.db"), app.directory.resolve("moved.mv.db"));
            assertThat(Copies.erase(app, file.apply("moved"), 1).keysFinal()).isTrue();
            file.apply("moved").execute("shutdown compact");
            assertThat(Copies.erase(app, file.apply("moved"), 2).keysFinal()).isTrue();
        }
    }
}
