package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import dev.tenure.StatementException;
import dev.tenure.StatementResult;
import dev.tenure.Tenure;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

class SelectArchiveTest {
    /** Invoice 10 is archived twice, with one line fewer the second time; 11 and 12 go in one transaction. */
    private static Tenure archived(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(
                "CREATE RETAIN EXACT tax AS SELECT i.* EXCEPT (customer_id), l.* FROM invoice i JOIN line l ON l.invoice_id = i.id"
                        + " WHERE age(issued_on) < '10 years'");
        app.engine(app.db, RetentionEngine::installGuard);
        app.db.execute(
                "delete from line where id = 101",
                "update invoice set address = 'moved' where id = 10",
                "begin",
                "delete from line where id = 110",
                "delete from invoice where id > 10",
                "commit");
        return tenure;
    }

    @OnBoth
    void joinsStayWithinOneSnapshot(App app) {
        Tenure tenure = archived(app);

        assertThat(
                        Store.rows(
                                tenure,
                                "SELECT ARCHIVE i.id, item FROM invoice i JOIN line l ON l.invoice_id = i.id ORDER BY i.id, archive_sequence, item"))
                .containsExactly("10|ink", "10|pen", "10|pen", "11|pad");
        assertThat(Store.rows(
                        tenure,
                        "SELECT ARCHIVE i.id FROM invoice i LEFT JOIN line ON invoice_id = i.id WHERE item IS NULL"))
                .containsExactly("12");
    }

    @OnBoth
    void offersWhatIsKnownOfEachSnapshotAndLogsTheRead(App app) {
        Tenure tenure = archived(app);

        StatementResult result = tenure.sql("select archive * from invoice where id > 10 order by id")
                .get(0);

        assertThat(String.join(" ", result.columns()))
                .isEqualToIgnoringCase(
                        "id customer_id issued_on address total archive_transaction archive_sequence archive_policy archive_taken_at archive_retained_until");
        assertThat(result.rows())
                .extracting(row -> row.get(1), row -> row.get(7), row -> row.get(9))
                .containsExactly(
                        tuple(null, "tax", "2033-06-01 00:00:00+00"), tuple(null, "tax", "2034-06-01 00:00:00+00"));
        assertThat(result.rows().get(0).get(5)).isEqualTo(result.rows().get(1).get(5));
        assertThat(result.rows().get(0).get(6))
                .isNotEqualTo(result.rows().get(1).get(6));
        assertThat(tenure.ledger().entries(0, 100))
                .last()
                .satisfies(entry ->
                        assertThat(entry.detail()).contains(result.rows().get(0).get(6)));
        assertThat(result.toString()).doesNotContain("street");
    }

    @OnBoth
    void comparesAndSortsByTypeNotByText(App app) {
        Tenure tenure = archived(app);

        assertThat(Store.rows(tenure, "SELECT ARCHIVE total AS t FROM invoice WHERE total > 9.75 ORDER BY t"))
                .containsExactly("20.00", "100.00");
        assertThat(Store.rows(tenure, "SELECT ARCHIVE id, total FROM invoice ORDER BY 2 DESC LIMIT 2 OFFSET 1"))
                .containsExactly("12|20.00", "10|9.50");
        assertThat(
                        Store.rows(
                                tenure,
                                "SELECT ARCHIVE id FROM invoice WHERE issued_on > CURRENT_DATE - INTERVAL '1 year' AND address LIKE 'street%'"))
                .containsExactly("12");
        assertThat(
                        Store.rows(
                                tenure,
                                "SELECT ARCHIVE id FROM invoice WHERE archive_retained_until < now() + INTERVAL '5 years' LIMIT 1"))
                .containsExactly("10");
        assertThatThrownBy(() -> tenure.sql("SELECT ARCHIVE id FROM invoice WHERE issued_on = 'secret'"))
                .isInstanceOf(StatementException.class)
                .hasMessageNotContaining("secret");
        assertThatThrownBy(() -> tenure.sql("SELECT ARCHIVE * FROM note")).hasMessageContaining("has no archive");
    }

    @OnBoth
    void readsRenamedAndDroppedColumns(App app) {
        Tenure tenure = archived(app);

        tenure.migrate(
                "v2", "alter table invoice drop column address", "alter table invoice rename column total to amount");

        assertThat(Store.rows(tenure, "SELECT ARCHIVE address, amount FROM invoice WHERE id = 10"))
                .containsExactly("street-10|9.50", "street-10|9.50", "moved|9.50");
    }

    @OnBoth
    void sortsAcrossPagesOfSnapshots(App app) {
        Tenure tenure = Store.start(app);
        app.db.execute("insert into invoice values "
                + IntStream.range(1000, 2200)
                        .mapToObj(id -> "(" + id + ", null, '2024-01-01', null, " + id * 7 % 1200 + ")")
                        .collect(Collectors.joining(", ")));
        tenure.sql("CREATE RETAIN every AS SELECT * FROM invoice");
        app.db.execute("delete from invoice where id >= 1000");
        app.engine(app.db, engine -> engine.verify(true));

        assertThat(Store.rows(tenure, "SELECT ARCHIVE total FROM invoice ORDER BY total DESC LIMIT 3"))
                .containsExactly("1199.00", "1198.00", "1197.00");
        assertThat(Store.rows(tenure, "SELECT ARCHIVE id FROM invoice")).hasSize(1200);
    }
}
