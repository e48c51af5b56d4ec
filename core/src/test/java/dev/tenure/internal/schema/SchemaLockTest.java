package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.Books;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.AttributeOverride;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.Table;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The schema lock, and the declared migrations that pass it. */
@Tag(Suite.LONG)
class SchemaLockTest {

    @MappedSuperclass
    @PurgePolicy(name = "emails", attributes = "email", from = "since", after = "P5Y")
    @RetainPolicy(name = "people", from = "since", period = "P3Y")
    static class Base {
        @Id
        long id;

        LocalDate since = LocalDate.parse("2024-01-01");
        String email = "secret";
    }

    @Entity(name = "Person")
    static class First extends Base {
        String fax = "fax-1";
    }

    @Entity(name = "Person")
    static class Added extends Base {
        String fax;
        String city;
    }

    @Entity(name = "Person")
    static class Longer extends Base {
        @Column(length = 500)
        String fax;
    }

    @Entity(name = "Person")
    static class Dropped extends Base {}

    @Entity(name = "Person")
    @Table(name = "Human")
    @AttributeOverride(name = "email", column = @Column(name = "mail"))
    static class Renamed extends Base {
        String fax;
    }

    @Entity(name = "Person")
    @RetainPolicy(name = "people", from = "since", period = "P3Y")
    static class WithoutEmail {
        @Id
        int id;

        LocalDate since;
    }

    private static final String DDL = "hibernate.hbm2ddl.auto";

    @OnBoth
    void createDropAndUpdateAreStoppedBeforeAnyOfThemRuns(App app) {
        app.start(First.class).persist(new First());
        for (String action : List.of("create", "create-drop", "drop", "update")) {
            assertThatThrownBy(() -> app.set(DDL, action).start(Added.class, Books.Scratch.class), action)
                    .hasMessageContaining("schema lock");
        }
        assertThatThrownBy(() -> app.start(Longer.class)).hasMessageContaining("would change column");
        assertThat(app.db.contents().values()).singleElement().asString().contains("secret");
        app.start(First.class, Books.Scratch.class).persist(new Books.Scratch());
        app.assertRestoresWhole();
    }

    @OnBoth
    void additiveLockAndDeclaredUpdateLetHibernateChangeTheTable(App app) {
        app.start(First.class).persist(new First());
        app.set(DDL, "update")
                .set(TenureSettings.SCHEMA_LOCK, "additive")
                .start(Added.class)
                .change(Added.class, 0L, person -> person.city = "Oslo");
        app.assertRestoresWhole();
        app.startAccepting(Longer.class);
        app.change(Longer.class, 0L, person -> person.fax = "x".repeat(400));
        app.assertRestoresWhole();
    }

    @OnBoth
    void updateIsStoppedFromNarrowingAColumnThatAMigrationWidened(App app) {
        app.start(First.class).persist(new First());
        app.tenure().migrate("wider", "alter table Person alter column fax set data type varchar(500)");
        assertThatThrownBy(() -> app.set(DDL, "update").start(First.class)).hasMessageContaining("would change column");
        app.start(Longer.class).change(Longer.class, 0L, person -> person.fax = "x".repeat(400));
        app.assertClean();
    }

    @OnBoth
    void schemaManagerAndNativeDdlAreStoppedAndOtherTablesAreFree(App app) {
        Books.start(app);
        assertThatThrownBy(() -> app.factory().getSchemaManager().drop(false)).hasMessageContaining("schema lock");
        assertThatThrownBy(() -> app.factory().getSchemaManager().truncate()).hasMessageContaining("schema lock");
        if (!org.hibernate.Version.getVersionString().startsWith("7.2")) {
            assertThatThrownBy(() -> app.factory().getSchemaManager().truncateTable("Line"))
                    .hasMessageContaining("schema lock");
            app.persist(new Books.Scratch());
            app.factory().getSchemaManager().truncateTable("Scratch");
            assertThat(app.db.count("Scratch")).isZero();
        }
        Consumer<String> run =
                sql -> app.tx(session -> session.createNativeMutationQuery(sql).executeUpdate());
        Stream.of(
                        "alter table Entry drop column memo",
                        "DROP TABLE IF EXISTS Scratch, public.Line",
                        "/* x */ truncate table Line",
                        "drop table Entry_archive_shadow",
                        "delete from Scratch; drop table Line",
                        "drop schema public cascade",
                        "do $$ begin truncate Line; end $$",
                        "alter table Entry add constraint late foreign key (id) references Scratch on delete cascade")
                .forEach(sql -> assertThatThrownBy(() -> run.accept(sql), sql).hasMessageContaining("schema lock"));
        Stream.of(
                        "alter table Scratch add column x int",
                        "truncate table Scratch",
                        "create index memos on Entry (memo)")
                .forEach(run);
        assertThat(app.db.count("Line")).isEqualTo(2);
        app.assertRestoresWhole();
    }

    @OnBoth
    void createDropRunsAgainAndAgainEvenWhileAnEarlierFactoryIsOpen(App app) {
        app.set(DDL, "create-drop");
        for (int run = 0; run < 2; run++) {
            app.start(First.class).persist(new First());
            app.assertRestoresWhole();
        }
        SessionFactory second = app.factory(app.db, First.class);
        app.persist(new First());
        assertThat(Tenure.of(second).verify().isClean()).isTrue();
        second.close();
        assertThat(app.db.tables()).isEmpty();
    }

    @OnBoth
    void changeBehindTenuresBackIsNamedAndAcceptingItArchivesWhatWasLost(App app) {
        app.requireDumps();
        app.start(First.class).persist(new First());
        app.db.execute("alter table Person drop column fax");
        assertThatThrownBy(() -> app.backup(app.db)).hasMessageContainingAll("is gone", "tenure migrate");
        assertThat(app.tenure().verify().isClean()).isFalse();
        assertThat(app.startAccepting(Dropped.class))
                .containsIgnoringCase(
                        "Policed table Person was changed outside a declared migration: column fax is gone");
        assertThat(app.tenure().archive().history(Dropped.class, 0L))
                .singleElement()
                .satisfies(
                        snapshot -> assertThat(snapshot.rows().get(0).values()).containsValue("fax-1"));
        app.assertRestoresWhole();
    }

    @OnBoth
    void columnThatIsDroppedAndAddedAgainIsArchivedInAMigrationOrBehindTenuresBack(App app) {
        String[] again = {"alter table Person drop column fax", "alter table Person add column fax varchar(255)"};
        app.start(First.class).persist(new First());
        app.tenure().migrate("again", again[0], again[1], "update Person set fax = 'fax-2'");
        app.db.execute(again);
        app.backup(app.db);
        assertThat(app.tenure().archive().history(First.class, 0L))
                .extracting(snapshot -> snapshot.entity().fax)
                .containsExactly("fax-1", "fax-2");
    }

    @OnBoth
    void tableThatIsRebuiltUnderItsOwnNameKeepsItsKeys(App app) {
        Path older = twoPeopleOneDeleted(app);
        app.tenure()
                .migrate(
                        "rebuild",
                        "alter table Person rename to old",
                        "create table Person (id bigint primary key, since date, email varchar(255), fax varchar(255))",
                        "insert into Person select id, since, email, fax from old",
                        "drop table old");
        app.sweepOn("2029-01-01");
        assertThat(app.restore(older).rows("select email, fax from Person"))
                .containsExactly("null|fax-1", "null|fax-1");
    }

    private static void assertOlderDataStillOpensAndIsPurged(App app, Path older) {
        assertThat(app.tenure().archive().history(Renamed.class, 1L))
                .extracting(snapshot -> snapshot.entity().email)
                .containsExactly("secret");
        assertThat(app.tenure().archive().history(Renamed.class, 0L))
                .as("a rename loses nothing")
                .isEmpty();
        Path newer = app.backup();
        assertThat(app.expand(newer)).doesNotContain("secret");
        assertThat(app.restore(older).rows("select email from Person")).containsExactly("secret", "secret");
        app.sweepOn("2029-01-01");
        assertThat(app.restore(older).rows("select email, fax from Person"))
                .containsExactly("null|fax-1", "null|fax-1");
        assertThat(app.restore(newer).rows("select mail, fax from Human")).containsExactly("null|fax-1");
    }

    private static Path twoPeopleOneDeleted(App app) {
        First second = new First();
        second.id = 1;
        app.start(First.class).persist(new First(), second);
        Path backup = app.backup();
        app.remove(First.class, 1L);
        return backup;
    }

    @OnBoth
    void migrationRenamesATableAndAColumn(App app) {
        Path older = twoPeopleOneDeleted(app);
        assertThat(app.tenure()
                        .migrate(
                                "rename",
                                "alter table Person rename column email to mail",
                                "alter table Person rename to Human"))
                .hasSize(2);
        assertThat(app.expand(app.backup(app.db))).doesNotContain("secret");
        assertOlderDataStillOpensAndIsPurged(app.start(Renamed.class), older);
        assertThat(app.tenure().ledger().entries(0, 100))
                .filteredOn(entry -> entry.kind().equals("migration"))
                .singleElement()
                .asString()
                .contains("rename");
    }

    @OnBoth
    void renameByAnotherToolIsRecognisedFromTheMapping(App app) {
        Path older = twoPeopleOneDeleted(app);
        app.db.execute("alter table Person rename column email to mail", "alter table Person rename to Human");
        assertThat(app.startAccepting(Renamed.class)).contains("was renamed to");
        assertOlderDataStillOpensAndIsPurged(app, older);
    }

    @OnBoth
    void migrationAddsRetypesAndDropsAndArchivesWhatItLoses(App app) {
        Path older = twoPeopleOneDeleted(app);
        app.tenure()
                .migrate(
                        "add",
                        "alter table Person add column city varchar(9) default 'Oslo' not null",
                        "alter table Person alter column id set data type integer");
        assertThat(app.tenure().archive().history(First.class, 0L)).isEmpty();
        app.tenure()
                .migrate(
                        "retype",
                        "update Person set fax = '7'; alter table Person alter column fax set data type integer"
                                + (app.db.isPostgres() ? " using fax::integer" : ""));
        app.tenure().migrate("drop", "alter table Person drop column email");
        assertThat(app.tenure().archive().history(First.class, 0L))
                .extracting(
                        snapshot -> Set.copyOf(snapshot.rows().get(0).values().values()))
                .containsExactly(
                        Set.of("0", "2024-01-01", "secret", "fax-1", "Oslo"),
                        Set.of("0", "2024-01-01", "secret", "7", "Oslo"));
        app.assertRestoresWhole();
        app.start(WithoutEmail.class).sweepOn("2028-12-31");
        assertThat(app.restore(older).rows("select email from Person")).containsExactly("secret", "secret");
        app.sweepOn("2029-01-01");
        assertThat(app.restore(older).rows("select email from Person"))
                .as("the dropped column's keys go on their date")
                .containsExactly("null", "null");
    }

    @Test
    void migrationThatThePoliciesCannotFollowChangesNothingOnPostgres() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            twoPeopleOneDeleted(app);
            String before = app.db.everything();
            assertThatThrownBy(() -> app.tenure().migrate("anchor", "alter table Person drop column since"))
                    .hasMessageContaining("its dates depend on");
            assertThatThrownBy(() -> app.tenure().migrate("table", "drop table Person"))
                    .hasMessageContainingAll(
                            "Table person: it is gone. If it was renamed, say so.",
                            "take it out of the application's policies in an earlier release",
                            "that takes two releases")
                    .hasMessageNotContaining("already changed");
            assertThatThrownBy(
                            () -> app.tenure()
                                    .migrate(
                                            "copy",
                                            "alter table Person add mail text; update Person set mail = email; alter table Person drop email"))
                    .hasMessageContaining("no policy would cover");
            assertThatThrownBy(
                            () -> app.tenure()
                                    .migrate(
                                            "broken",
                                            "begin; alter table Person drop fax; commit; alter table Person alter email type int using email::int"))
                    .hasMessageContaining("statement 2")
                    .hasMessageNotContaining("secret");
            assertThat(app.db.everything()).isEqualTo(before);
        }
    }

    @OnBoth
    void applicationRunsWithoutDdlRightsOnExportedDdlAndOtherUsersCannotReadTheArchive(App app) {
        String role = "app_" + app.db.name();
        List<String> ddl = app.start(First.class)
                .engine(
                        app.db,
                        engine -> engine.installation()
                                .tenureTables()
                                .script(engine.installation().catalog().definition(), role));
        TestDatabase production = app.emptyDatabase(app.db.kind());
        Function<String, TestDatabase> as = user -> new TestDatabase(
                production.kind(),
                production.name(),
                production.isPostgres()
                        ? production.url().replaceAll("\\?.*", "?user=" + user + "&password=pw")
                        : "jdbc:h2:mem:" + production.name() + ";USER=" + user + ";PASSWORD=pw");
        production.execute(
                "create user " + role + " password 'pw'",
                "create user other_" + role + " password 'pw'",
                "create table Person (id bigint primary key, since date, email varchar(255), fax varchar(255))",
                "grant select, insert, update, delete on Person to " + role);
        if (production.isPostgres()) {
            production.execute("alter default privileges grant select on tables to other_" + role);
        }
        app.set(TenureSettings.KEYS_LOCATION, app.directory.resolve("production"));
        assertThatThrownBy(() -> app.factory(as.apply(role), First.class))
                .hasMessageContainingAll("may not create Tenure's tables", "create table if not exists");
        production.execute(ddl.toArray(String[]::new));
        SessionFactory factory = app.factory(as.apply(role), First.class);
        factory.inTransaction(session -> session.persist(new First()));
        factory.inTransaction(session -> session.remove(session.find(First.class, 0L)));
        assertThat(as.apply(role).count("Person_archive_shadow")).isEqualTo(1);
        if (production.isPostgres()) {
            assertThat(app.backup(as.apply(role))).isNotEmptyFile();
        }
        assertThatThrownBy(() -> as.apply("other_" + role).count("Person_archive_shadow"))
                .hasMessageMatching("(?s).*(permission denied|Not enough rights).*");
        app.clock.set("2030-01-01");
        assertThat(Tenure.of(factory).sweep().snapshotsRemoved()).isEqualTo(1);
    }
}
