package dev.tenure.papers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Snapshot;
import dev.tenure.SnapshotQuery;
import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.OneToOne;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;

/** The validation of Scope et al., "Harmonizing Privacy Regarding Data Retention and Purging" (SSDBM 2022), section 5.6. */
@Tag(Suite.LONG)
class HarmonizingValidationTest {

    @Entity(name = "Payment")
    static class Payment {
        @Id
        long id;

        String creditCard;
    }

    @Entity(name = "Shipping")
    @RetainPolicy(name = "retain", from = "paidOn", period = "P3Y", when = "retained", include = "payment")
    @PurgePolicy(
            name = "purge",
            from = "paidOn",
            after = "P1Y",
            when = "purged",
            attributes = {"address", "payment.creditCard"},
            include = "payment")
    static class Shipping {
        @Id
        long id;

        @OneToOne(cascade = CascadeType.ALL)
        Payment payment = new Payment();

        LocalDate paidOn;
        boolean retained;
        boolean purged;
        String address;
    }

    private static final int RECORDS = 10_002;
    private static final String LIVE =
            "select s.id, s.address, p.creditCard from Shipping s join Payment p on p.id = s.payment_id order by 1";

    @OnBoth
    void liveRowsSnapshotsAndPurgedValuesEqualAnIndependentCount(App app) {
        Random random = new Random(2022);
        app.set("hibernate.order_inserts", "true")
                .start(Shipping.class, Payment.class)
                .tx(session -> IntStream.range(0, RECORDS).forEach(id -> {
                    Shipping shipping = new Shipping();
                    shipping.id = id;
                    shipping.paidOn = LocalDate.parse("2021-01-01").plusDays(random.nextInt(1461));
                    shipping.retained = random.nextBoolean();
                    shipping.purged = random.nextBoolean();
                    shipping.address = "address-" + id;
                    shipping.payment.id = id;
                    shipping.payment.creditCard = "card-" + id;
                    session.persist(shipping);
                }));
        Path first = app.backup(app.db);
        TestDatabase truth = app.emptyDatabase(app.db.kind());
        truth.execute(
                "create table record (id int, paid date, retained boolean, purged boolean)",
                "insert into record values "
                        + String.join(
                                ",",
                                app.db.rows(
                                        "select '(' || id || ', date ''' || paidOn || ''', ' || retained || ', ' || purged || ')' from Shipping")));
        app.tx(session -> session.createQuery(
                        "from Shipping s join fetch s.payment where mod(s.id, 4) = 0", Shipping.class)
                .list()
                .forEach(session::remove));
        assertThat(app.db.count("Shipping_archive_shadow"))
                .isEqualTo(truth.count("record where mod(id, 4) = 0 and retained and paid > date '2022-01-01'"))
                .isGreaterThan(800);
        Path second = app.backup();

        app.sweepOn("2026-03-01");
        String stillRetained = "(retained and paid > date '2023-03-01')";
        String gone = "purged and paid <= date '2025-03-01' and not " + stillRetained;
        String expected = "select id, case when not (" + gone + ") then 'address-' || id end, case when not (" + gone
                + ") then 'card-' || id end from record";
        assertThat(truth.count("record where " + gone)).isGreaterThan(3000);
        assertThat(app.restore(first).rows(LIVE)).hasSize(RECORDS).isEqualTo(truth.rows(expected + " order by 1"));
        for (TestDatabase database : List.of(app.db, app.restore(second))) {
            assertThat(database.rows(LIVE)).isEqualTo(truth.rows(expected + " where mod(id, 4) <> 0 order by 1"));
            List<Snapshot<Object>> snapshots = Tenure.of(app.factory(database, Shipping.class, Payment.class))
                    .archive()
                    .search(SnapshotQuery.all().pageSize(1000));
            assertThat(snapshots.stream()
                            .map(snapshot -> (Shipping) snapshot.entity())
                            .map(s -> s.id + "|" + s.address + "|" + s.payment.creditCard))
                    .hasSizeGreaterThan(400)
                    .containsExactlyInAnyOrderElementsOf(
                            truth.rows(expected + " where mod(id, 4) = 0 and " + stillRetained));
        }
    }
}
