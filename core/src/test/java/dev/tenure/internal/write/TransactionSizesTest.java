package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Snapshot;
import dev.tenure.SnapshotQuery;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.junit.jupiter.api.Tag;

/** A transaction is settled by other statements as it grows, and each size must give the same archive and dates. */
@Tag(Suite.ALWAYS_ON_POSTGRES)
class TransactionSizesTest {
    private static final int[] SIZES = {1, 2, 3, 60, 200, 499, 500, 501, 600};
    private static final int ROWS = IntStream.of(SIZES).sum();

    @Entity(name = "Bill")
    @RetainPolicy(name = "tax", from = "issuedOn", period = "P5Y", exact = true)
    @PurgePolicy(name = "bills", from = "issuedOn", after = "P5Y")
    static class Bill {
        @Id
        int id;

        String payer;
        LocalDate issuedOn = LocalDate.of(2024, 1, 1);
    }

    @OnBoth
    void eachRowIsArchivedOnceAndFollowsItsDateWhateverTheSizeOfTheTransaction(App app) {
        app.start(Bill.class)
                .tx(session -> IntStream.range(0, ROWS).forEach(id -> {
                    Bill bill = new Bill();
                    bill.id = id;
                    bill.payer = "first " + id;
                    session.persist(bill);
                }));
        Path backup = app.backup();

        inEachSize(app, (session, bill) -> {
            bill.payer = "second " + bill.id;
            bill.issuedOn = bill.issuedOn.plusYears(bill.id % 2);
        });
        app.assertClean();
        inEachSize(app, Session::remove);
        app.assertClean();

        List<String> versions = new ArrayList<>();
        IntStream.range(0, ROWS).forEach(id -> versions.addAll(List.of("first " + id, "second " + id)));
        assertThat(archivedPayers(app)).isEqualTo(versions.stream().sorted().toList());

        app.sweepOn("2029-06-01");
        assertThat(app.restore(backup).rows("select payer from Bill order by id"))
                .isEqualTo(IntStream.range(0, ROWS)
                        .filter(id -> id % 2 == 1)
                        .mapToObj(id -> "first " + id)
                        .toList());
    }

    private static void inEachSize(App app, BiConsumer<Session, Bill> write) {
        int next = 0;
        for (int size : SIZES) {
            int first = next;
            app.tx(session -> session.createSelectionQuery("from Bill where id >= ?1 and id < ?2", Bill.class)
                    .setParameter(1, first)
                    .setParameter(2, first + size)
                    .list()
                    .forEach(bill -> write.accept(session, bill)));
            next += size;
        }
    }

    private static List<String> archivedPayers(App app) {
        List<String> payers = new ArrayList<>();
        SnapshotQuery query = SnapshotQuery.all().pageSize(1000);
        List<Snapshot<Object>> page = app.tenure().archive().search(query);
        while (!page.isEmpty()) {
            page.forEach(snapshot -> snapshot.rows()
                    .forEach(row -> payers.add(row.values().get(app.db.isPostgres() ? "payer" : "PAYER"))));
            page = app.tenure().archive().search(query.after(page.get(page.size() - 1)));
        }
        return payers.stream().sorted().toList();
    }
}
