package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.Verification;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.backup.standalone.BackupWording;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Programs;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Backup and restore when things go wrong, and who owns the keys afterwards. */
class RestoreTest {

    @Entity(name = "Person")
    @PurgePolicy(name = "emails", attributes = "email", from = "since", after = "P1Y")
    static class Person {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        Long id;

        LocalDate since = LocalDate.parse("2024-06-01");
        String email = "mail";

        @ManyToOne
        Team team;
    }

    @Entity(name = "Team")
    static class Team {
        @Id
        @GeneratedValue
        Long id;

        @ManyToOne
        Person captain;
    }

    private static Path start(App app) {
        Team team = new Team();
        team.captain = new Person();
        app.start(Person.class, Team.class).tx(session -> {
            session.persist(team.captain);
            session.persist(team);
            team.captain.team = team;
            session.persist(new Person());
        });
        return app.backup();
    }

    private static Restore.Request from(Path backup) {
        return new Restore.Request(backup, null, false, false);
    }

    private static List<String> emails(TestDatabase database) {
        return database.rows("select email from Person order by id");
    }

    @OnBoth
    void cycleWithAnUnpolicedTableComesBackWithConstraintsAndSequences(App app) {
        TestDatabase restored = app.restore(start(app));
        assertThat(restored.contents()).isEqualTo(app.db.contents());
        app.factory(restored, Person.class, Team.class).inTransaction(session -> {
            session.persist(new Person());
            session.persist(new Team());
        });
        assertThat(restored.count("Person") + restored.count("Team")).isEqualTo(5);
        assertThatThrownBy(() -> restored.execute("update Team set captain_id = 99"))
                .hasCauseInstanceOf(SQLException.class);
        assertThatThrownBy(() -> restored.execute("update Person set team_id = 99"))
                .hasCauseInstanceOf(SQLException.class);
    }

    @OnBoth
    void oldVersionThatBreaksACheckOnceItIsPurgedComesBackAndIsReported(App app) {
        start(app);
        app.db.execute(
                "alter table Person add constraint reachable check (email is not null or since < date '2024-01-01')");
        Path backup = app.backup();
        app.tx(session -> session.createMutationQuery("update Person set since = date 2020-01-01")
                .executeUpdate());
        app.tenure().sweep();
        TestDatabase restored = app.restore(backup);
        assertThat(emails(restored)).containsExactly("null", "null");
        assertThat(app.lastRestore().rebuilt().brokenConstraints())
                .singleElement()
                .asString()
                .containsIgnoringCase("reachable");
        assertThatThrownBy(() -> restored.execute("insert into Person (id, since) values (9, date '2025-01-01')"))
                .hasMessageMatching("(?is).*reachable.*");
    }

    @OnBoth
    void pretendedDateNamesTheCheckThatWouldStopASweep(App app) {
        start(app);
        app.db.execute("alter table Person add constraint reachable check (email is not null or id <> 2)");
        Restore.Request later = new Restore.Request(app.backup(), zone -> TestClock.at("2040-01-01"), false, false);

        assertThatThrownBy(() -> app.restore(later)).hasMessageMatching("(?is)Not everything due.*check constraint.*");
    }

    @OnBoth
    void backupOfACopyDoesNotBringBackWhatTheOwnerHasPurgedSince(App app) {
        TestDatabase copy = app.restore(start(app));
        app.change(Person.class, 1, person -> person.since = LocalDate.parse("2020-01-01"));
        app.tenure().sweep();
        app.tenure().erase(Person.class, 2L, "request");
        app.factory(copy, Person.class, Team.class).inTransaction(session -> session.find(Person.class, 1).team = null);
        assertThat(emails(app.restore(app.backup(copy)))).containsExactly("null", "null");
        assertThat(app.engine(copy, engine -> engine.verify(false)).found().differences())
                .isEmpty();
        app.engine(copy, engine -> engine.sweep(false));
        assertThat(emails(copy)).containsExactly("null", "null");
    }

    @OnBoth
    void databaseRestoredForAPretendedDateNeverTakesOver(App app) {
        TestDatabase pretended =
                app.restore(new Restore.Request(start(app), zone -> TestClock.at("2040-01-01"), false, false));
        assertThatThrownBy(() -> app.restoreInto(pretended, new Restore.Request(null, null, true, false)))
                .hasMessageContaining("pretended date");
        assertThatThrownBy(() -> app.restore(new Restore.Request(app.backup(pretended), null, true, false)))
                .hasMessageContaining("pretended date");
    }

    @OnBoth
    void targetThatIsNotEmptyIsRefusedAndUntouched(App app) {
        Path backup = start(app);
        TestDatabase target = app.emptyDatabase(app.db.kind());
        target.execute("create table precious (id int)", "insert into precious values (1)");
        assertThatThrownBy(() -> app.restoreInto(target, from(backup))).hasMessageContaining("not empty");
        assertThat(target.contents().values()).containsExactly(List.of("1"));
    }

    @OnBoth
    void backupThatWasCutShortLeavesNothing(App app) throws IOException {
        Path backup = start(app);
        byte[] bytes = Files.readAllBytes(backup);
        TestDatabase target = app.emptyDatabase(app.db.kind());

        for (int missing : List.of(1, 70, 200, bytes.length / 2)) {
            Files.write(backup, Arrays.copyOf(bytes, bytes.length - missing));
            assertThatThrownBy(() -> app.restoreInto(target, from(backup)))
                    .hasMessageContainingAll("cut short", "another copy");
            assertThat(target.tables()).isEmpty();
        }
    }

    /** The name of a column that no policy covers is under no key, and under none of pg_dump's own checks. */
    @OnBoth
    void backupThatWasAlteredIsRefusedAndLeavesNothing(App app) throws IOException {
        Path backup = start(app);
        String text = Files.readString(backup, StandardCharsets.ISO_8859_1);
        Files.writeString(
                backup, text.replace("captain", "coptain").replace("CAPTAIN", "COPTAIN"), StandardCharsets.ISO_8859_1);
        TestDatabase target = app.emptyDatabase(app.db.kind());

        assertThatThrownBy(() -> app.restoreInto(target, from(backup)))
                .hasMessageContainingAll("changed after it was written", "another copy");
        assertThat(target.tables()).isEmpty();
    }

    @OnBoth
    void anotherDatabasesKeyStoreIsRefusedAndLeavesNothing(App app) throws Exception {
        Path backup = start(app);
        TestDatabase target = app.emptyDatabase(app.db.kind());
        try (App other = new App(TestDatabase.Kind.H2)) {
            start(other);
            app.set(TenureSettings.KEYS_LOCATION, other.keys());

            assertThatThrownBy(() -> app.restoreInto(target, new Restore.Request(backup, null, false, true)))
                    .hasMessageContaining("is not this database's");
        }
        assertThat(target.tables()).isEmpty();
    }

    @OnBoth
    void unknownKeysStopTheRestoreUnlessLossesAreAccepted(App app) throws IOException {
        app.start(Person.class, Team.class).stop();
        Path older = Files.copy(app.keys().resolve("keys.db"), app.directory.resolve("older.db"));
        Path backup = start(app);
        app.stop();
        Files.copy(older, app.keys().resolve("keys.db"), StandardCopyOption.REPLACE_EXISTING);
        TestDatabase target = app.emptyDatabase(app.db.kind());
        assertThatThrownBy(() -> app.restoreInto(target, from(backup)))
                .hasMessageContainingAll("does not know its key", "--accept-losses");
        assertThat(target.tables()).isEmpty();
        app.restoreInto(target, new Restore.Request(backup, null, false, true));
        assertThat(app.lastRestore().rebuilt().losses()).hasSize(2);
        assertThat(emails(target)).containsExactly("null", "null");
    }

    @OnBoth
    void unreachableKeysAreNeverTakenForPurgedOnes(App app) {
        Path backup = start(app);
        app.set(TenureSettings.KEYS_LOCATION, app.directory.resolve("elsewhere"));
        TestDatabase target = app.emptyDatabase(app.db.kind());
        assertThatThrownBy(() -> app.restoreInto(target, new Restore.Request(backup, null, false, true)))
                .isInstanceOf(KeyStoreUnreachableException.class);
        assertThat(target.tables()).isEmpty();
    }

    /** Loads a backup with the database's own tools, as someone with a backup job of their own would. */
    private static TestDatabase load(App app, Path backup) {
        TestDatabase target = app.emptyDatabase(app.db.kind());
        if (target.isPostgres()) {
            Programs.run(
                    "pg_restore",
                    "--section=pre-data",
                    "--section=data",
                    "--dbname=" + target.url().substring("jdbc:".length()),
                    backup.toString());
            target.execute(
                    "alter table tenure_locator add primary key (row_id)",
                    "alter table Person_shadow add primary key (row_id)");
        } else {
            target.execute("runscript from '" + backup + "'");
        }
        return target;
    }

    @OnBoth
    void loadedDumpIsRebuiltInPlaceAndNothingStartsOnItBefore(App app) {
        TestDatabase target = load(app, start(app));
        assertThatThrownBy(() -> app.factory(target, Person.class, Team.class))
                .hasMessageContaining("have not been rebuilt");
        app.restoreInto(target, from(null));
        assertThat(target.contents()).isEqualTo(app.db.contents());
    }

    @OnBoth
    void shadowMovedToAnotherRowFailsItsCheck(App app) {
        TestDatabase target = load(app, start(app));
        target.execute(
                "update Person_shadow set segments = (select segments from Person_shadow order by row_id limit 1)");
        assertThatThrownBy(() -> app.restoreInto(target, from(null))).hasMessageContaining("fails its check");
        assertThat(target.count("Person")).isZero();
    }

    @OnBoth
    void failedBackupLeavesNoFileAndAnExistingOneIsNeverReplaced(App app) throws IOException {
        Path existing = start(app);
        DumpFormat failing = (DumpFormat) java.lang.reflect.Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {DumpFormat.class}, (proxy, method, arguments) -> {
                    throw new TenureException("disk full");
                });
        assertThatThrownBy(() -> app.engine(
                        app.db,
                        engine -> new Backup(engine.maintenance(), failing).write(app.directory.resolve("new"))))
                .hasMessage("disk full");
        assertThatThrownBy(() ->
                        app.engine(app.db, engine -> new Backup(engine.maintenance(), failing).write(existing)))
                .hasMessageContaining("exists already");
        try (Stream<Path> files = Files.list(app.directory)) {
            assertThat(files).containsExactlyInAnyOrder(existing, app.keys());
        }
    }

    @OnBoth
    void whatIsMerelyDueComesBackAndAsOfLeavesItOutWithoutTouchingAKey(App app) {
        Path backup = start(app);
        Set<Long> keys = recordKeys(app);
        assertThat(emails(app.restore(new Restore.Request(backup, zone -> TestClock.at("2025-06-01"), false, false))))
                .containsOnly("null");
        assertThat(recordKeys(app)).isNotEmpty().isEqualTo(keys);
        app.clock.set("2026-01-01");
        assertThat(emails(app.restore(backup))).containsOnly("mail");
        assertThat(app.lastRestore().due()).extracting(Purged::rows).containsExactly(2L);
    }

    private static Set<Long> recordKeys(App app) {
        Set<Long> keys = new HashSet<>();
        try (KeyStore store = KeyStore.open(app.keys().toString(), false)) {
            store.inventory().eachRecordKey(keys::add);
        }
        return keys;
    }

    @OnBoth
    void copyDestroysNoKeyUntilItTakesOverAndThenTheOldOwnerDestroysNone(App app) {
        app.set(TenureSettings.SWEEP_MAX_GAP, "P400D");
        Path backup = start(app);
        app.persist(new Person());
        Path later = app.backup();
        TestDatabase copy = app.restore(backup);
        app.clock.set("2026-01-01");
        assertThat(app.engine(copy, engine -> engine.sweep(true)).notes())
                .singleElement()
                .asString()
                .contains("was restored");
        assertThat(app.engine(copy, engine -> engine.sweep(false)).notes())
                .singleElement()
                .asString()
                .contains("is a copy");
        assertThat(emails(copy)).containsOnly("null");
        assertThat(emails(app.restore(backup))).containsOnly("mail");

        app.stop();
        app.restoreInto(copy, new Restore.Request(null, null, true, false));
        assertThat(app.lastRestore().keysNoLongerKnown()).isEqualTo(1);
        assertThat(BackupWording.of(app.lastRestore()).lines())
                .last()
                .asString()
                .contains("now owns the keys. It has no row for 1 key ", "tenure keys prune");
        assertThat(app.start(Person.class, Team.class).tenure().sweep().keysDestroyed())
                .isZero();
        SweepReport scheduled = app.engine(copy, engine -> engine.sweep(true));
        assertThat(scheduled.keysDestroyed()).as("%s", scheduled.notes()).isEqualTo(2);
        assertThat(emails(app.restore(later))).containsExactly("null", "null", "mail");
    }

    @OnBoth
    void takeOverThatKnowsEveryKeyDoesNotAdvisePruning(App app) {
        TestDatabase copy = app.restore(start(app));
        app.stop();
        app.restoreInto(copy, new Restore.Request(null, null, true, false));
        assertThat(BackupWording.of(app.lastRestore()).lines())
                .containsExactly("Took over the keys.", "  This database now owns the keys.");
    }

    @OnBoth
    void writesOutsideHibernateAreFoundByVerifyAndSettledByBackup(App app) {
        start(app);
        app.db.execute(
                "update Person set email = 'other' where id = 1",
                "delete from Person where id = 2",
                "insert into Person (id, email) values (7, 'new')");
        assertThat(app.tenure().verify().differences())
                .extracting(Verification.Difference::problem)
                .hasSize(3)
                .noneMatch(problem -> problem.contains("other"));
        assertThat(emails(app.restore(app.backup(app.db)))).containsExactly("other", "new");
        app.assertClean();
    }

    @OnBoth
    void lostShadowsAndLocatorEntriesAreRepairedAndOldBackupsStillLoseTheirValues(App app) {
        Path backup = start(app);
        long first = app.tenure().shadowOf(Person.class, 1).rowId();
        app.db.execute(
                "delete from Person_shadow where row_id = " + first,
                "delete from tenure_locator where row_id <> " + first);
        assertThat(app.tenure().verify().isClean()).isFalse();
        assertThat(app.engine(app.db, engine -> engine.verify(true)).unrepaired())
                .isEmpty();
        app.assertRestoresWhole();
        app.sweepOn("2026-01-01");
        assertThat(emails(app.restore(backup))).containsExactly("null", "null");
    }

    /** The locator was lost and the row tracked again, and a dump was taken before a repair. */
    @OnPostgresAsOwner
    void rowWithTwoShadowsComesBackOnce(App app) {
        app.requireDumps();
        Shop.start(app, null);
        app.db.execute(
                "delete from tenure_locator where table_id = (select max(table_id) from tenure_locator where row_id in (select row_id from Review_shadow))");
        app.change(Shop.Review.class, 1L, review -> review.writtenOn = review.writtenOn.plusDays(1));
        Path dump = app.ownDump();

        assertThat(app.db.count("Review_shadow")).isEqualTo(4);
        assertThat(app.restore(dump).rows("select body from Review"))
                .containsExactlyInAnyOrder("body-1", "body-2", "body-3");
    }
}
