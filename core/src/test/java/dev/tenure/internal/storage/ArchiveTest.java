package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.Archive;
import dev.tenure.Kept;
import dev.tenure.Snapshot;
import dev.tenure.SnapshotQuery;
import dev.tenure.Tenure;
import dev.tenure.Verification;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What takes a snapshot, what it holds, and how long it lasts. */
class ArchiveTest {

    @Entity(name = "Customer")
    static class Customer {
        @Id
        long id = 1;

        String name = "Ada";
    }

    @Entity(name = "Shipment")
    @RetainPolicy(
            name = "orders",
            from = "paidOn",
            period = "P2Y",
            include = {"customer", "items"},
            exclude = "note")
    @RetainPolicy(name = "audit", from = "paidOn", period = "P5Y", attributes = "total", exact = true, when = "audited")
    static class Shipment {
        @Id
        long id;

        @ManyToOne
        Customer customer;

        LocalDate paidOn = LocalDate.parse("2024-06-01");
        BigDecimal total = new BigDecimal("9.90");
        boolean audited;
        String note = "note";

        @Column(unique = true)
        String code;

        @OneToMany(mappedBy = "shipment", cascade = CascadeType.ALL, orphanRemoval = true)
        List<Item> items = new ArrayList<>();
    }

    @Entity(name = "Item")
    static class Item {
        @Id
        @GeneratedValue
        Long id;

        @ManyToOne(optional = false)
        Shipment shipment;

        String product;
    }

    private static final Class<?>[] ENTITIES = {Customer.class, Shipment.class, Item.class};

    private static Archive start(App app, int shipments) {
        Customer customer = new Customer();
        app.start(ENTITIES).tx(session -> {
            session.persist(customer);
            for (int id = 1; id <= shipments; id++) {
                Shipment shipment = new Shipment();
                shipment.id = id;
                shipment.code = "code-" + id;
                shipment.customer = customer;
                for (String product : List.of("tea", "jam")) {
                    Item item = new Item();
                    item.shipment = shipment;
                    item.product = product;
                    shipment.items.add(item);
                }
                session.persist(shipment);
            }
        });
        return app.tenure().archive();
    }

    @OnBoth
    void deletingAPartArchivesTheWholeRecordAsItStoodBeforeTheTransaction(App app) {
        start(app, 1);
        app.tx(session -> {
            Shipment shipment = session.find(Shipment.class, 1);
            shipment.total = BigDecimal.ONE;
            shipment.customer.name = "Eve";
            session.flush();
            shipment.items.remove(0);
            session.flush();
            shipment.items.clear();
        });
        assertThat(app.db.count("Item")).isZero();
        Archive restored =
                Tenure.of(app.factory(app.restore(app.backup()), ENTITIES)).archive();
        assertThat(restored.history(Shipment.class, 1)).singleElement().satisfies(snapshot -> {
            assertThat(snapshot.policy()).isEqualTo("orders");
            assertThat(snapshot.takenAt()).isEqualTo(TestClock.at("2025-01-01"));
            assertThat(snapshot.retainedUntil()).contains(TestClock.at("2026-06-01"));
            Shipment was = snapshot.entity();
            assertThat(was.total).isEqualByComparingTo("9.90");
            assertThat(was.customer.name).isEqualTo("Ada");
            assertThat(was.note).as("excluded").isNull();
            assertThat(was.items)
                    .extracting(item -> item.product, item -> item.shipment)
                    .containsExactlyInAnyOrder(tuple("tea", was), tuple("jam", was));
            assertThat(snapshot.rows())
                    .hasSize(4)
                    .first()
                    .satisfies(row -> assertThat(row.values())
                            .containsValues("9.90", "2024-06-01")
                            .doesNotContainValue("note"));
        });
        assertThat(restored.history(Customer.class, 1))
                .extracting(snapshot -> snapshot.entity().name)
                .containsExactly("Ada");
    }

    @OnBoth
    void rolledBackDeleteAndOrdinaryUpdateAndExpiredRecordLeaveNoSnapshot(App app) {
        Archive archive = start(app, 1);
        assertThatThrownBy(() -> app.tx(session -> {
                    session.remove(session.find(Shipment.class, 1));
                    session.flush();
                    throw new IllegalStateException();
                }))
                .isInstanceOf(IllegalStateException.class);
        app.change(Shipment.class, 1, shipment -> shipment.total = BigDecimal.TEN);
        app.clock.set("2026-06-01");
        app.remove(Shipment.class, 1);
        assertThat(archive.search(SnapshotQuery.all())).isEmpty();
    }

    @OnBoth
    void deleteRollsBackIfItsSnapshotCannotBeWritten(App app) {
        start(app, 1);
        app.db.execute("alter table Shipment_archive_shadow add constraint broken check (row_id < 0)");
        assertThatThrownBy(() -> app.remove(Shipment.class, 1)).isInstanceOf(RuntimeException.class);
        assertThat(List.of(app.db.count("Shipment"), app.db.count("Item"), app.db.count("tenure_snapshot")))
                .containsExactly(1L, 2L, 0L);
        app.assertClean();
    }

    @OnBoth
    void exactKeepsEveryVersionAndOverlappingPoliciesKeepTheirOwnSnapshots(App app) {
        Archive archive = start(app, 1);
        app.change(Shipment.class, 1, shipment -> shipment.audited = true);
        app.change(Shipment.class, 1, shipment -> shipment.total = BigDecimal.ONE);
        app.change(Shipment.class, 1, shipment -> shipment.note = "not covered");
        app.change(Shipment.class, 1, shipment -> shipment.total = BigDecimal.TEN);
        app.remove(Shipment.class, 1);
        List<Snapshot<Shipment>> history = archive.history(Shipment.class, 1);
        assertThat(history)
                .extracting(
                        Snapshot::policy, snapshot -> snapshot.entity().total.toString())
                .containsExactly(
                        tuple("audit", "9.90"),
                        tuple("audit", "1.00"),
                        tuple("audit", "10.00"),
                        tuple("orders", "10.00"));
        assertThat(history.get(3).transactionId())
                .isEqualTo(history.get(2).transactionId())
                .isGreaterThan(history.get(1).transactionId());
        Path backup = app.backup();
        assertThat(app.sweepOn("2026-06-01").snapshotsRemoved()).isEqualTo(1);
        assertThat(Tenure.of(app.factory(app.restore(backup), ENTITIES))
                        .archive()
                        .history(Shipment.class, 1))
                .extracting(Snapshot::policy)
                .containsExactly("audit", "audit", "audit");
        app.sweepOn("2029-06-01");
        assertThat(app.restore(backup).count("Shipment_archive_shadow")).isZero();
        assertThat(app.db.count("Shipment_shadow") + app.db.count("Item_shadow"))
                .as("tombstones")
                .isZero();
    }

    @OnBoth
    void updateThatShortensOrEndsRetentionIsArchivedAndOneThatLengthensIsNot(App app) {
        Archive archive = start(app, 3);
        app.change(Shipment.class, 1, shipment -> shipment.paidOn = LocalDate.parse("1999-01-01"));
        app.change(Shipment.class, 2, shipment -> shipment.paidOn = LocalDate.parse("2024-12-01"));
        app.change(Shipment.class, 3, shipment -> shipment.audited = true);
        app.change(Shipment.class, 3, shipment -> shipment.audited = false);
        assertThat(archive.search(SnapshotQuery.all()))
                .extracting(
                        Snapshot::policy,
                        snapshot -> ((Shipment) snapshot.entity()).id,
                        snapshot -> snapshot.retainedUntil().orElseThrow())
                .containsExactly(
                        tuple("orders", 1L, TestClock.at("2026-06-01")),
                        tuple("audit", 3L, TestClock.at("2029-06-01")));
    }

    @OnBoth
    void snapshotLastsAsLongAsItsPolicyRetainsTheLiveRecord(App app) {
        Archive archive = start(app, 1);
        app.change(Shipment.class, 1, shipment -> shipment.items.clear());
        app.change(Shipment.class, 1, shipment -> shipment.paidOn = LocalDate.parse("2025-01-01"));
        assertThat(app.sweepOn("2026-12-31").kept())
                .extracting(Kept::by, Kept::until)
                .containsExactly(tuple("orders", TestClock.at("2027-01-01")));
        assertThat(archive.history(Shipment.class, 1)).hasSize(1);
        app.sweepOn("2027-01-01");
        assertThat(archive.history(Shipment.class, 1)).isEmpty();
    }

    @OnBoth
    void deleteStartsARetentionThatHadNotStarted(App app) {
        Archive archive = start(app, 1);
        app.change(Shipment.class, 1, shipment -> shipment.paidOn = null);
        app.clock.set("2040-01-01");
        app.remove(Shipment.class, 1);
        assertThat(archive.history(Shipment.class, 1))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.retainedUntil()).contains(TestClock.at("2042-01-01")));
    }

    @OnBoth
    void searchFindsByPolicyAndTimeInPagesAndIsLogged(App app) {
        Archive archive = start(app, 5);
        for (int id = 1; id <= 5; id++) {
            app.clock.set("2025-02-0" + id);
            app.remove(Shipment.class, id);
        }
        SnapshotQuery query = SnapshotQuery.all()
                .ofPolicy("orders")
                .takenBetween(TestClock.at("2025-02-02"), TestClock.at("2025-02-05"))
                .pageSize(2);
        List<Snapshot<Object>> first = archive.search(query);
        assertThat(first)
                .extracting(snapshot -> ((Shipment) snapshot.entity()).id)
                .containsExactly(2L, 3L);
        assertThat(archive.search(query.after(first.get(1))))
                .extracting(snapshot -> ((Shipment) snapshot.entity()).id)
                .containsExactly(4L);
        assertThat(archive.search(query.ofPolicy("audit"))).isEmpty();
        assertThat(app.tenure().ledger().entries(0, 100))
                .filteredOn(entry -> entry.kind().equals("archive-read"))
                .hasSize(3);
    }

    @OnBoth
    void snapshotIsReinstatedWholeOrRefusedOnAConflict(App app) {
        Archive archive = start(app, 2);
        app.db.execute("update Shipment set note = null");
        Map<String, List<String>> before = app.db.contents();
        app.remove(Shipment.class, 1);
        Snapshot<Shipment> snapshot = archive.history(Shipment.class, 1).get(0);
        app.change(Shipment.class, 2, shipment -> shipment.code = "code-1");
        assertThatThrownBy(() -> archive.reinstate(snapshot))
                .hasMessageContaining("unique")
                .hasMessageNotContaining("code-1");
        app.change(Shipment.class, 2, shipment -> shipment.code = "code-2");
        archive.reinstate(snapshot);
        assertThat(app.db.contents()).isEqualTo(before);
        assertThatThrownBy(() -> archive.reinstate(snapshot)).hasMessageContaining("has the same primary key");
        app.assertRestoresWhole();
    }

    @OnBoth
    void snapshotWithoutTheColumnsThatDatesDependOnIsNotReinstated(App app) {
        Archive archive = start(app, 1);
        app.change(Shipment.class, 1, shipment -> shipment.audited = true);
        app.remove(Shipment.class, 1);
        Snapshot<Object> partial =
                archive.search(SnapshotQuery.all().ofPolicy("audit")).get(0);
        assertThatThrownBy(() -> archive.reinstate(partial)).hasMessageContainingAll("left out", "paidOn", "audited");
        assertThat(app.db.count("Shipment")).isZero();
    }

    @OnBoth
    void snapshotThatTheOwnerHasRemovedIsNoDamageInACopy(App app) {
        start(app, 1);
        app.remove(Shipment.class, 1);
        TestDatabase copy = app.restore(app.backup());
        app.sweepOn("2030-01-01");
        assertThat(app.engine(copy, engine -> engine.verify(true)).unrepaired()).isEmpty();
        assertThat(copy.count("Shipment_archive_shadow")).isZero();
    }

    @OnBoth
    void verifyFindsSnapshotsThatWereAlteredOrRemoved(App app) {
        Archive archive = start(app, 4);
        IntStream.rangeClosed(1, 4).forEach(id -> app.remove(Shipment.class, id));
        List<Long> ids = archive.search(SnapshotQuery.all()).stream()
                .map(Snapshot::sequence)
                .toList();
        app.db.execute(
                "update Shipment_archive_shadow set sealed = (select sealed from Shipment_archive_shadow where snapshot_id = "
                        + ids.get(3) + ") where snapshot_id = " + ids.get(0),
                "delete from Shipment_archive_shadow where snapshot_id = " + ids.get(1));
        Stream.of("tenure_snapshot", "Shipment_archive_shadow", "Item_archive_shadow", "Customer_archive_shadow")
                .forEach(table -> app.db.execute("delete from " + table + " where snapshot_id = " + ids.get(2)));
        assertThat(app.tenure().verify().differences())
                .extracting(Verification.Difference::id, Verification.Difference::problem)
                .containsExactly(
                        tuple(ids.get(0), "snapshot: it was altered"),
                        tuple(ids.get(1), "snapshot: it was removed, in whole or in part"),
                        tuple(ids.get(2), "snapshot: it was removed, in whole or in part"));
        assertThatThrownBy(() -> archive.history(Shipment.class, 1)).hasMessageContaining("altered");
        assertThat(app.engine(app.db, RetentionEngine::giveUpLostSnapshots)).isEqualTo(ids.subList(0, 3));
        assertThat(archive.search(SnapshotQuery.all())).hasSize(1);
        app.assertClean();
    }

    @OnBoth
    void deleteOutsideHibernateIsArchivedFromTheShadowAtTheNextBackup(App app) {
        Archive archive = start(app, 1);
        app.db.execute("delete from Item", "delete from Shipment");
        app.backup(app.db);
        assertThat(archive.history(Shipment.class, 1))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.entity().items).hasSize(2));
    }

    @OnBoth
    void snapshotIsReadableAsColumnsWhenItsClassIsGone(App app) {
        start(app, 1);
        app.remove(Shipment.class, 1);
        app.start(Customer.class);
        Snapshot<Object> snapshot =
                app.tenure().archive().search(SnapshotQuery.all()).get(0);
        assertThat(snapshot.rows().get(0).values()).containsValue("code-1");
        assertThatThrownBy(snapshot::entity).hasMessageContaining("rows()");
    }
}
