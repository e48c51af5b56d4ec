package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OptimisticLockException;
import jakarta.persistence.Version;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import org.hibernate.Session;

/** Purging values and rows, judged by restoring a backup that was taken before. */
class PurgeTest {

    @Entity(name = "Customer")
    @PurgePolicy(name = "members", from = "enrolledOn", after = "P20Y")
    @PurgePolicy(
            name = "premiumAddress",
            attributes = "address",
            from = "enrolledOn",
            after = "P10Y",
            when = "level = 'Premium+'")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "points"},
            from = "leftOn",
            after = "P2Y")
    static class Customer {
        @Id
        long id;

        @Version
        int version;

        @Column(nullable = false)
        String name;

        String address;

        @Column(nullable = false, unique = true)
        @PurgedValue("erased-{random}@invalid")
        String email;

        @PurgedValue("-1")
        int points = 7;

        String level;
        LocalDate enrolledOn;
        LocalDate leftOn;

        @ManyToOne
        Customer referrer;
    }

    static Customer customer(long id, String level, String enrolledOn) {
        Customer customer = new Customer();
        customer.id = id;
        customer.name = "name-" + id;
        customer.address = "street-" + id;
        customer.email = "mail-" + id;
        customer.level = level;
        customer.enrolledOn = enrolledOn == null ? null : LocalDate.parse(enrolledOn);
        return customer;
    }

    private static final String ADDRESSES = "select id, name, address from Customer order by id";

    @OnBoth
    void overlappingPoliciesPurgeTheirOwnColumnsFromAnOlderBackup(App app) {
        app.start(Customer.class)
                .persist(
                        customer(1, "Premium+", "2020-03-01"),
                        customer(2, "Basic", "2020-03-01"),
                        customer(3, "Premium+", "2024-01-01"));
        Path backup = app.backup();
        assertThat(app.expand(backup)).doesNotContain("name-", "street-", "mail-", "2020-03-01");

        assertThat(app.sweepOn("2030-02-28T23:59:59Z").purged()).isEmpty();
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());

        assertThat(app.sweepOn("2030-03-01").purged())
                .extracting(Purged::attributes, Purged::cause, Purged::rows)
                .containsExactly(tuple(List.of("address"), "premiumAddress", 1L));
        assertThat(app.db.rows(ADDRESSES))
                .containsExactly("1|name-1|null", "2|name-2|street-2", "3|name-3|street-3")
                .isEqualTo(app.restore(backup).rows(ADDRESSES));

        app.sweepOn("2040-03-01");
        assertThat(app.db.rows(ADDRESSES))
                .containsExactly("3|name-3|null")
                .isEqualTo(app.restore(backup).rows(ADDRESSES));
        assertThat(app.db.everything()).contains("name-3").doesNotContain("name-1", "name-2", "street-");
        assertThat(app.db.count("Customer_shadow")).isEqualTo(1);
        app.assertRestoresWhole();
    }

    @OnBoth
    void purgedValueStandsInForNotNullAndStaysUnique(App app) {
        Customer first = customer(1, "Basic", "2020-01-01");
        Customer second = customer(2, "Basic", "2020-01-01");
        first.leftOn = LocalDate.parse("2024-01-01");
        second.leftOn = first.leftOn;
        app.start(Customer.class).persist(first, second, customer(3, "Basic", "2020-01-01"));
        Path backup = app.backup();
        app.sweepOn("2026-01-01");
        for (TestDatabase database : List.of(app.db, app.restore(backup))) {
            assertThat(database.rows("select email, points from Customer where id < 3"))
                    .hasSize(2)
                    .doesNotHaveDuplicates()
                    .allMatch(row -> row.matches("erased-\\w{16}@invalid\\|-1"));
            assertThat(database.rows("select email, points from Customer where id = 3"))
                    .containsExactly("mail-3|7");
        }
        app.assertRestoresWhole();
    }

    @OnBoth
    void conditionThatBecomesTrueLaterReachesBackupsFromWhileItWasFalse(App app) {
        app.start(Customer.class).persist(customer(1, "Basic", "2020-01-01"), customer(2, "Premium+", "2020-01-01"));
        Path backup = app.backup();
        app.change(Customer.class, 1, customer -> customer.level = "Premium+");
        app.change(Customer.class, 2, customer -> customer.level = "Basic");
        app.sweepOn("2031-01-01");
        assertThat(app.restore(backup).rows(ADDRESSES)).containsExactly("1|name-1|null", "2|name-2|street-2");
        assertThat(app.lastRestore().due())
                .as("due by the backup's own dates")
                .extracting(Purged::cause)
                .containsExactly("premiumAddress");
    }

    @OnBoth
    void earlierVersionsOfAValueShareItsFate(App app) {
        app.start(Customer.class).persist(customer(1, "Premium+", "2020-01-01"));
        Path first = app.backup();
        app.change(Customer.class, 1, customer -> customer.address = "moved");
        assertThat(app.restore(first).rows(ADDRESSES)).containsExactly("1|name-1|street-1");
        app.sweepOn("2030-01-01");
        assertThat(app.restore(first).rows(ADDRESSES)).containsExactly("1|name-1|null");
    }

    @OnBoth
    void valueWrittenIntoAPurgedColumnIsNewAndSealed(App app) {
        app.start(Customer.class).persist(customer(1, "Premium+", "2020-01-01"));
        Path old = app.backup();
        app.sweepOn("2030-01-01");
        app.change(Customer.class, 1, customer -> {
            customer.address = "street-new";
            customer.enrolledOn = LocalDate.parse("2029-01-01");
        });
        Path recent = app.backup();
        app.sweepOn("2031-01-01");
        assertThat(app.expand(recent)).doesNotContain("street-new");
        assertThat(app.restore(recent).rows(ADDRESSES)).containsExactly("1|name-1|street-new");
        assertThat(app.restore(old).rows(ADDRESSES)).containsExactly("1|name-1|null");
        app.sweepOn("2039-01-01");
        assertThat(app.restore(recent).rows(ADDRESSES)).containsExactly("1|name-1|null");
    }

    @OnBoth
    void deleteDestroysNoKeyUntilTheDateAndStartsAClockThatHadNotStarted(App app) {
        app.start(Customer.class)
                .persist(customer(1, "Basic", "2020-01-01"), customer(2, "Basic", null), customer(3, "Basic", null));
        Path backup = app.backup();
        app.remove(Customer.class, 1);
        app.remove(Customer.class, 2);
        String ids = "select id from Customer order by id";
        assertThat(app.tenure().shadowOf(Customer.class, 1L).deleted()).isTrue();
        assertThat(app.restore(app.backup()).rows(ids)).containsExactly("3");
        app.sweepOn("2039-12-31");
        assertThat(app.restore(backup).rows(ids)).containsExactly("1", "2", "3");
        app.sweepOn("2044-12-31");
        assertThat(app.restore(backup).rows(ids)).containsExactly("2", "3");
        app.sweepOn("2045-01-01");
        assertThat(app.restore(backup).rows(ids)).containsExactly("3");
        assertThat(app.db.count("Customer_shadow")).isEqualTo(1);
    }

    @OnBoth
    void foreignKeyDiesWithItsRowEvenAfterItWasPointedElsewhere(App app) {
        Customer old = customer(987654321, "Basic", "2010-01-01");
        Customer young = customer(2, "Basic", "2024-01-01");
        Customer friend = customer(3, "Basic", "2024-01-01");
        Customer loyal = customer(4, "Basic", "2024-01-01");
        old.referrer = old;
        friend.referrer = old;
        loyal.referrer = old;
        app.start(Customer.class).persist(old, young, friend, loyal);
        Path backup = app.backup();
        app.tx(session -> session.find(Customer.class, 3).referrer = session.find(Customer.class, 2));
        app.sweepOn("2030-01-01");
        String referrers = "select id, referrer_id from Customer order by id";
        assertThat(app.db.rows(referrers)).containsExactly("2|null", "3|2", "4|null");
        TestDatabase restored = app.restore(backup);
        assertThat(restored.rows(referrers)).containsExactly("2|null", "3|null", "4|null");
        assertThat(restored.everything() + app.db.everything()).doesNotContain("987654321");
    }

    @OnBoth
    void previewSaysWhatTheSweepWillDoAndChangesNothing(App app) {
        app.start(Customer.class)
                .persist(
                        customer(1, "Premium+", "2020-01-01"),
                        customer(2, "Basic", "2009-01-01"),
                        customer(3, "Basic", "2024-01-01"));
        Path backup = app.backup();
        String before = app.db.everything();
        SweepReport preview = app.tenure().preview(TestClock.at("2030-01-01"));
        assertThat(app.db.everything()).isEqualTo(before);
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        assertThat(preview.purged())
                .extracting(Purged::cause, Purged::wholeRow, Purged::rows)
                .containsExactly(tuple("members", true, 1L), tuple("premiumAddress", false, 1L));
        assertThat(app.sweepOn("2030-01-01").purged()).isEqualTo(preview.purged());
    }

    @OnBoth
    void sweepRaisesTheVersionSoThatAStaleInstanceCannotWriteBack(App app) {
        Customer stale = customer(1, "Premium+", "2020-01-01");
        app.start(Customer.class).persist(stale);
        app.sweepOn("2030-01-01");
        assertThatThrownBy(() -> app.tx(session -> session.merge(stale))).isInstanceOf(OptimisticLockException.class);
        assertThat(app.db.rows(ADDRESSES)).containsExactly("1|name-1|null");
    }

    @OnBoth
    void rolledBackTransactionLeavesNoShadowAndItsSessionStillWorks(App app) {
        app.start(Customer.class);
        try (Session session = app.factory().openSession()) {
            session.beginTransaction();
            session.persist(customer(1, "Basic", "2020-01-01"));
            session.flush();
            session.getTransaction().rollback();
            assertThat(app.db.count("Customer_shadow")).isZero();
            session.clear();
            session.beginTransaction();
            session.persist(customer(2, "Basic", "2020-01-01"));
            session.getTransaction().commit();
        }
        assertThat(app.restore(app.backup()).rows(ADDRESSES)).containsExactly("2|name-2|street-2");
    }

    @OnBoth
    void sweepGoesByTheLiveRowWhenItWasChangedOutsideHibernate(App app) {
        app.start(Customer.class).persist(customer(1, "Basic", "2006-01-01"));
        Path backup = app.backup();
        app.db.execute("update Customer set enrolledOn = date '2024-01-01'");
        assertThat(app.sweepOn("2026-01-01").purged()).isEmpty();
        assertThat(app.restore(backup).rows(ADDRESSES)).containsExactly("1|name-1|street-1");
    }

    @OnBoth
    void rowThatCannotBePurgedIsReportedAndKeepsItsKeyWhileTheOthersGo(App app) {
        app.start(Customer.class)
                .persist(
                        customer(1, "Premium+", "2020-01-01"),
                        customer(2, "Premium+", "2020-01-01"),
                        customer(3, "Premium+", "2020-01-01"));
        app.db.execute("alter table Customer add constraint stubborn check (address is not null or id <> 2)");
        Path backup = app.backup();
        app.clock.set("2030-01-01");
        assertThat(app.tenure().sweep().failures())
                .singleElement()
                .asString()
                .contains("check constraint")
                .doesNotContain("name-2", "mail-2");
        assertThat(app.restore(backup).rows(ADDRESSES))
                .containsExactly("1|name-1|null", "2|name-2|street-2", "3|name-3|null");
    }

    @Entity(name = "Token")
    @PurgePolicy(name = "tokens", attributes = "secret", from = "validFrom", after = "PT12H", ifNull = IfNull.PURGE_NOW)
    static class Token {
        @Id
        long id;

        String secret = "secret";
        Instant validFrom;
    }

    @OnBoth
    void nullAnchorIsDueAtOnceWithPurgeNow(App app) {
        Token dated = new Token();
        dated.id = 1;
        dated.validFrom = Instant.parse("2024-12-31T12:00:01Z");
        app.start(Token.class).persist(new Token(), dated);
        Path backup = app.backup();
        app.sweepOn("2025-01-01");
        assertThat(app.restore(backup).rows("select secret from Token order by id"))
                .containsExactly("null", "secret");
        app.sweepOn("2025-01-01T00:00:01Z");
        assertThat(app.restore(backup).rows("select secret from Token order by id"))
                .containsExactly("null", "null");
    }
}
