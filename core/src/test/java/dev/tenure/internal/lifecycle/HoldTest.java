package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.Hold;
import dev.tenure.Holds;
import dev.tenure.Kept;
import dev.tenure.Ledger;
import dev.tenure.Purged;
import dev.tenure.Snapshot;
import dev.tenure.Tenure;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.Shop.Person;
import dev.tenure.support.Shop.Review;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.util.List;

/** Legal holds, and the ledger that records them. */
class HoldTest {

    @OnBoth
    void receiptSaysThatOnlySnapshotsAreLeftOfARow(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        app.change(Shop.Invoice.class, 1L, invoice -> invoice.issuedOn = LocalDate.parse("2000-01-01"));
        tenure.erase(Shop.Invoice.class, 1L, "request");
        assertThat(app.db.count("Invoice")).isZero();

        assertThat(tenure.holds().place("case", Shop.Invoice.class, 1L, "court").alreadyGone())
                .extracting(Purged::wholeRow, Purged::rows)
                .containsExactly(tuple(true, 1L));
        app.sweepOn("2100-01-01");
        assertThat(tenure.archive().history(Shop.Invoice.class, 1L)).hasSize(1);
    }

    @OnBoth
    void holdKeepsRowReadableInOlderBackupWhileItsNeighboursGo(App app) {
        Holds holds = Shop.start(app, "2024-06-01").holds();
        Path backup = app.backup();
        assertThat(holds.place("case-17", Person.class, 2L, "litigation").rows())
                .isEqualTo(3);
        holds.place("case-18", Person.class, 2L, "audit");
        assertThat(app.sweepOn("2030-01-01").kept())
                .hasSize(3)
                .allMatch(kept -> kept.reason() == Kept.Reason.HELD && kept.until() == null);
        assertThat(Shop.left(app.restore(backup))).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
        assertThat(app.tenure().explain(Person.class, 2L).attribute("phones").reason())
                .contains("case-17", "case-18");

        holds.release("case-17", "settled");
        assertThat(app.sweepOn("2030-01-02").purged()).isEmpty();
        assertThat(Shop.left(app.restore(backup))).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
        assertThat(holds.list()).extracting(Hold::name).containsExactly("case-18");

        holds.release("case-18", "done");
        app.sweepOn("2030-01-03");
        assertThat(Shop.left(app.restore(backup))).isEmpty();
        assertThatThrownBy(() -> holds.release("case-18", "again")).hasMessageContaining("No hold named");
    }

    @OnBoth
    void holdPlacedAfterTheBackupAppliesInTheRestoredDatabase(App app) {
        Tenure tenure = Shop.start(app, "2024-06-01");
        Path backup = app.backup();
        tenure.holds().place("case", Person.class, 2L, "court");
        TestDatabase restored = app.restore(new Restore.Request(backup, null, true, false));
        app.clock.set("2030-01-01");
        Tenure.of(app.factory(restored, Shop.ENTITIES)).sweep();
        assertThat(Shop.left(restored)).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
    }

    @OnBoth
    void holdThatOnlyTheKeyStoreKnowsArchivesAtOnce(App app) {
        Tenure tenure = Shop.start(app, null);
        Tenure.of(app.factory(app.restore(app.backup()), Shop.ENTITIES))
                .holds()
                .place("case", Person.class, 1L, "placed on a copy");
        app.change(Person.class, 1, person -> person.name = "renamed");
        assertThat(tenure.archive().history(Person.class, 1L))
                .extracting(snapshot -> snapshot.entity().name)
                .containsExactly("name-1");
    }

    @OnBoth
    void holdIsReplayedIntoAKeyStoreThatWasRestored(App app) throws IOException {
        Shop.start(app, "2024-06-01");
        Path older = Files.copy(app.start(Shop.ENTITIES).keys().resolve("keys.db"), app.directory.resolve("older.db"));
        Path backup = app.backup();
        app.tenure().holds().place("case", Person.class, 2L, "court");
        app.stop();
        Files.copy(older, app.keys().resolve("keys.db"), StandardCopyOption.REPLACE_EXISTING);
        app.start(Shop.ENTITIES);
        assertThat(Tenure.of(app.factory(app.restore(backup), Shop.ENTITIES))
                        .holds()
                        .list())
                .extracting(Hold::name)
                .containsExactly("case");
    }

    @OnBoth
    void holdByConditionTakesTheRowsOfThatMomentAndLaterRowsAboutThem(App app) {
        Holds holds = Shop.start(app, "2024-06-01").holds();
        holds.placeWhere("case", Person.class, "name in ('name-1', 'other')", "court");
        app.change(Person.class, 2, person -> person.name = "other");
        app.tx(session -> session.persist(Shop.review(9, session.find(Person.class, 1))));
        Path backup = app.backup();
        app.sweepOn("2030-01-01");
        assertThat(Shop.left(app.restore(backup))).containsExactlyInAnyOrder("name-1", "phone-1", "body-1", "body-9");
        assertThatThrownBy(() -> holds.placeWhere("none", Person.class, "name = 'nobody'", "court"))
                .isInstanceOf(UnknownRowException.class);
        assertThatThrownBy(() -> holds.place("none", Person.class, 2L, "court"))
                .isInstanceOf(UnknownRowException.class);
    }

    @OnBoth
    void heldRowsAreArchivedOnEveryChangeUntilTheHoldEnds(App app) {
        Tenure tenure = Shop.start(app, null);
        tenure.holds().place("case", Person.class, 1L, "court");
        app.change(Person.class, 1, person -> person.name = "renamed");
        app.change(Person.class, 1, person -> person.phones.add("second"));
        app.change(Person.class, 2, person -> person.name = "not held");
        app.remove(Review.class, 1);
        app.sweepOn("2040-01-01");
        assertThat(tenure.archive().history(Person.class, 1L))
                .extracting(Snapshot::policy, s -> s.entity().name, s -> s.entity().phones)
                .containsExactly(
                        tuple("hold:case", "name-1", List.of("phone-1")),
                        tuple("hold:case", "renamed", List.of("phone-1")));
        assertThat(tenure.archive().history(Review.class, 1L))
                .extracting(snapshot -> snapshot.entity().body)
                .containsExactly("body-1");
        assertThat(tenure.archive().history(Person.class, 2L)).isEmpty();
        tenure.holds().release("case", "settled");
        assertThat(tenure.sweep().snapshotsRemoved()).isEqualTo(3);
    }

    @OnBoth
    void erasureWaitsForAHoldAndAHoldReportsWhatHadGone(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        Path backup = app.backup();
        tenure.erase(Person.class, 1L, "first");
        assertThat(tenure.holds().place("late", Person.class, 1L, "court").alreadyGone())
                .flatExtracting(Purged::attributes)
                .contains("name", "remark");
        tenure.holds().place("case", Person.class, 2L, "court");
        assertThat(tenure.erase(Person.class, 2L, "second").purged()).isEmpty();
        assertThat(Shop.left(app.restore(backup))).contains("name-2", "body-2");
        tenure.holds().release("case", "settled");
        tenure.sweep();
        assertThat(Shop.left(app.restore(backup))).doesNotContain("name-2", "body-2");
    }

    @OnBoth
    void heldForeignKeyKeepsOnlyThePrimaryKeyThatItPointsTo(App app) {
        Shop.start(app, "2024-06-01").holds().place("case", Review.class, 1L, "libel");
        Path backup = app.backup();
        app.sweepOn("2030-01-01");
        assertThat(app.restore(backup)
                        .rows("select r.body, p.id, p.name from Review r left join Person p on p.id = author_id"))
                .containsExactly("body-1|1|null");
    }

    @OnBoth
    void pinStopsAKeyThatWasAlreadyQueued(App app) {
        Shop.start(app, "2024-06-01");
        Path backup = app.backup();
        TestDatabase successor = app.restore(backup);
        app.clock.set("2030-01-01");
        app.engine(successor, engine -> engine.sweep(false));
        app.tenure().holds().place("case", Person.class, 2L, "court");
        app.restoreInto(successor, new Restore.Request(null, null, true, false));
        assertThat(app.engine(successor, engine -> engine.sweep(false)).notes())
                .singleElement()
                .asString()
                .contains("pinned by a hold");
        assertThat(Shop.left(app.restore(backup))).containsExactlyInAnyOrder("name-2", "phone-2", "body-2");
    }

    @OnBoth
    void ledgerNamesEachEventAndShowsTampering(App app) throws SQLException {
        Tenure tenure = Shop.start(app, null);
        tenure.holds().place("'; drop table ledger; --", Person.class, 1L, "a \"quoted\"\nreason");
        tenure.holds().release("'; drop table ledger; --", "settled");
        tenure.erase(Person.class, 2L, "request");
        app.restore(app.backup());
        Ledger ledger = tenure.ledger();
        assertThat(ledger.entries(0, 100))
                .extracting(Ledger.Entry::kind)
                .containsExactly(
                        "policy-change",
                        "hold-placed",
                        "hold-released",
                        "erasure",
                        "sweep",
                        "master-rotated",
                        "erasure-scope",
                        "restore");
        String head = ledger.head();
        assertThat(ledger.check(head)).isEmpty();
        try (Connection keys =
                        DriverManager.getConnection("jdbc:sqlite:" + app.keys().resolve("keys.db"));
                Statement statement = keys.createStatement()) {
            statement.execute("delete from ledger where sequence = 8");
            assertThat(ledger.check()).isEmpty();
            assertThat(ledger.check(head)).isPresent();
            statement.execute("update ledger set detail = '{}' where sequence = 2");
        }
        assertThat(ledger.check()).contains("ledger entry 2 was altered or removed");
        assertThat(tenure.verify().isClean()).isFalse();
    }
}
