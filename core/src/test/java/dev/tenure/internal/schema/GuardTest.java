package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.support.App;
import dev.tenure.support.Books;
import dev.tenure.support.Books.Entry;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Writers outside Hibernate, with the guard's triggers. */
class GuardTest {

    private static List<String> guard(App app) {
        Books.start(app);
        return app.engine(app.db, RetentionEngine::installGuard);
    }

    @OnBoth
    void exactHistoryIsWholeAcrossOutsideAndHibernateWrites(App app) {
        guard(app);
        app.db.execute(
                "update Entry set memo = 'v2' where id = 1",
                "update Line set amount = 2 where entry_id = 1",
                "begin; update Entry set memo = 'never' where id = 1; rollback",
                "begin; update Entry set memo = 'passing' where id = 1; update Entry set memo = 'v3' where id = 1; commit");
        app.change(Entry.class, 1L, entry -> entry.memo = "v4");
        app.db.execute("update Entry set memo = 'v5' where id = 1", "delete from Entry where id = 1");
        assertThat(Books.history(app, 1)).containsExactly("v1[1]", "v2[1]", "v2[2]", "v3[2]", "v4[2]", "v5[2]");
        assertThat(app.db.count("tenure_journal")).isZero();
        app.assertRestoresWhole();
    }

    @Entity(name = "Claim")
    @RetainPolicy(name = "claims", when = "state <> 'draft'", exact = true)
    static class Claim {
        @Id
        long id;

        String state;

        @ElementCollection
        List<String> notes = new ArrayList<>();
    }

    @OnBoth
    void rowThatCameAndWentBetweenTwoSettlingsIsArchivedByItsConditionAtTheTime(App app) {
        app.start(Claim.class).engine(app.db, RetentionEngine::installGuard);
        app.db.execute(
                "insert into Claim (id, state) values (1, 'draft')",
                "update Claim set state = 'filed'",
                "insert into Claim_notes (claim_id, notes) values (1, 'n'), (1, 'n')",
                "insert into Claim_notes (claim_id, notes) values (1, 'n')",
                "delete from Claim_notes",
                "delete from Claim");
        assertThat(app.tenure().archive().history(Claim.class, 1L))
                .extracting(snapshot -> snapshot.entity().state + snapshot.entity().notes)
                .containsExactly("filed[]", "filed[n, n]", "filed[n, n, n]", "filed[]");
        app.assertClean();
    }

    @OnBoth
    void jdbcInsideAHibernateTransactionIsSettledWithIt(App app) {
        guard(app);
        app.tx(session -> {
            session.find(Entry.class, 1L).memo = "v2";
            session.doWork(connection -> connection.createStatement().execute("delete from Entry where id = 2"));
        });
        assertThat(app.db.count("tenure_journal")).isZero();
        assertThat(app.db.count("Entry_archive_shadow")).isEqualTo(2);
        app.assertClean();
    }

    @OnBoth
    void journalStaysOutOfBackupsAndKeepsNoPurgedValue(App app) {
        guard(app);
        app.db.execute("update Entry set memo = 'secret'");
        assertThat(app.db.everything()).contains(":\"secret\"".replace(":", app.db.isPostgres() ? ": " : ":"));
        app.requireDumps();
        Path planned = app.directory.resolve("planned");
        app.engine(app.db, engine -> {
            List<TableName> excluded = new Backup(engine.maintenance(), null)
                    .excluded(engine.installation().catalog());
            try (BackupMoment moment = engine.installation()
                    .tenureTables()
                    .dialect()
                    .dumps(app.db.url(), app.transactions(app.db))
                    .moments()
                    .now()) {
                moment.dump(planned, excluded, () -> {});
            }
            return planned;
        });
        assertThat(app.expand(planned)).doesNotContain("secret");
        app.sweepOn("2029-01-01");
        assertThat(app.db.everything()).doesNotContain("secret");
    }

    @OnBoth
    void onlyTenureChangesSnapshotsAlsoInARestoredDatabase(App app) {
        guard(app);
        app.remove(Entry.class, 1L);
        for (TestDatabase database : List.of(app.db, app.restore(app.backup()))) {
            Stream.of(
                            "delete from Entry_archive_shadow",
                            "update tenure_snapshot set key_id = 1",
                            "delete from tenure_snapshot")
                    .forEach(sql ->
                            assertThatThrownBy(() -> database.execute(sql)).hasMessageContaining("guard refuses"));
        }
        assertThat(app.sweepOn("2027-01-01").snapshotsRemoved()).isEqualTo(1);
    }

    @OnBoth
    void postgresRefusesDdlFromAnyClientAndH2SaysThatItCannot(App app) {
        List<String> limits = guard(app);
        if (!app.db.isPostgres()) {
            assertThat(limits).singleElement().asString().contains("cannot refuse ALTER, DROP or TRUNCATE");
            return;
        }
        assertThat(limits).isEmpty();
        Stream.of(
                        "alter table Entry drop column memo",
                        "alter table Entry add column x int",
                        "alter table Entry rename memo to note",
                        "alter table Entry rename to other",
                        "alter table Entry disable trigger all",
                        "alter table Line set schema information_schema",
                        "drop table Line",
                        "drop schema public cascade",
                        "truncate Line",
                        "truncate Clerk cascade",
                        "drop table Entry_shadow",
                        "truncate Entry_archive_shadow",
                        "drop trigger tenure_guard_journal on Entry")
                .forEach(sql ->
                        assertThatThrownBy(() -> app.db.execute(sql), sql).hasMessageContaining("guard refuses"));
        app.db.execute(
                "alter table Scratch add column x int",
                "truncate Scratch",
                "drop table Scratch",
                "create index on Entry (memo)");
        app.assertRestoresWhole();
    }

    @OnBoth
    void guardFollowsAMigrationAndCanBeRemoved(App app) {
        guard(app);
        app.tenure().migrate("wider", "alter table Entry add column extra varchar(9)");
        app.db.execute("update Entry set extra = 'a' where id = 1", "update Entry set extra = 'b' where id = 1");
        assertThat(app.tenure().archive().history(Entry.class, 1L))
                .hasSize(2)
                .last()
                .satisfies(
                        snapshot -> assertThat(snapshot.rows().get(0).values()).containsValue("a"));
        app.engine(app.db, engine -> {
            engine.removeGuard();
            return true;
        });
        app.db.execute("update Entry set extra = 'c'", "alter table Entry drop column extra");
        assertThat(app.db.count("tenure_journal")).isZero();
    }

    @OnBoth
    void exportedSqlInstallsTheSameGuard(App app) {
        Books.start(app);
        app.db.execute(app.engine(app.db, engine -> engine.spaces().run(space -> new GuardTriggers(space).script()))
                .toArray(String[]::new));
        app.db.execute("update Entry set memo = 'v2' where id = 1", "delete from Entry where id = 1");
        assertThat(Books.history(app, 1)).containsExactly("v1[1]", "v2[1]");
    }
}
