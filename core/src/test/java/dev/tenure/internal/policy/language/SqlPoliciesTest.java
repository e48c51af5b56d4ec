package dev.tenure.internal.policy.language;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.StatementException;
import dev.tenure.Tenure;
import dev.tenure.annotations.KeyScope;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.policy.Policy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;

@Tag(Suite.LONG)
class SqlPoliciesTest {
    @OnBoth
    void namesThatOnlyTheParserReservesNeedNoQuotes(App app) {
        Tenure tenure = Store.start(app);
        app.db.execute(
                "create table statement (uuid int primary key, number varchar(9), sample int, real date default date '2020-01-01')",
                "insert into statement (uuid, number, sample) values (1, 'a', 1), (2, 'b', 2)");

        tenure.sql(
                "CREATE PURGE cards AS SELECT Number FROM statement WHERE sample = 1 AND uuid < 9 AND real < now() - INTERVAL '1 year'; PURGE cards");

        assertThat(app.db.rows("select number from statement order by uuid")).containsExactly("null", "b");
    }

    private static final String CONTACT =
            "CREATE PURGE contact AS SELECT name, 'erased-{random}' AS email FROM customer WHERE left_on < now() - INTERVAL '2 years'";
    private static final String TAX =
            "CREATE RETAIN tax AS SELECT * FROM invoice i LEFT JOIN line l ON l.invoice_id = i.id"
                    + " WHERE i.issued_on > now() - INTERVAL '10 years'";

    @OnBoth
    void firstPolicySetsTenureUpAndPurgesFromAnOlderBackup(App app) {
        Tenure tenure = Store.start(app);

        String said = Store.said(tenure.sql(CONTACT));
        Path backup = app.backup();
        app.sweepOn("2025-01-02");

        assertThat(said)
                .contains(
                        "purges name, email of customer, 2 years after customer.left_on.",
                        "customer.email becomes 'erased-{random}'",
                        "of 3 rows in customer, 1 is due already",
                        "newly policed: [customer]");
        assertThat(app.expand(backup)).doesNotContain("ada@x", "bo@x");
        assertThat(app.restore(backup).rows("select name, left(email, 7) from customer order by id"))
                .containsExactly("null|erased-", "Bo|bo@x", "Cy|cy@x");
    }

    @OnBoth
    void statementsOfThePapersAreAcceptedAndMeanWhatTheySay(App app) {
        app.db.execute(
                "create table customer (customerID char(20) primary key, customerName varchar(30), superSaveEnroll date not null)",
                "create table sale (saleID char(20) primary key, customerID char(20) references customer, price int)",
                "create table customerPayment (customerID int primary key, creditCard varchar(20), zipCode varchar(9))",
                "create table orderShipping (orderID int primary key, customerID int references customerPayment, shippingAddress varchar(50), paymentDate date, shippingDate date)",
                "create table dbc_vital (id int primary key, bloodPressure int, weight int, time timestamp)",
                "insert into customer values ('c1', 'old', '2005-06-01'), ('c2', 'new', '2005-06-02')",
                "insert into sale values ('s1', 'c1', 5)",
                "insert into customerPayment values (1, 'card', 'zip')",
                "insert into orderShipping values (1, 1, 'due', '2025-03-03', '2025-03-03'), (2, 1, 'retained', '2025-03-04', '2025-01-01')",
                "insert into dbc_vital values (1, 120, 70, '2024-06-01 00:00:00'), (2, 110, 60, '2024-06-01 00:00:01')");
        Tenure tenure = app.adopt().tenure();

        tenure.sql("""
                CREATE PURGE customerPurge AS SELECT customer.* , sale.customerID
                FROM customer LEFT JOIN sale ON customer.customerID = sale.customerID
                WHERE datediff(year, customer.superSaveEnroll, date_part('year', CURRENT_DATE)) > 20;
                CREATE RETAIN customerOrderRetain AS SELECT * FROM customerPayment NATURAL JOIN orderShipping
                WHERE DATEDIFF(day, orderShipping.paymentDate, date_part('day', CURRENT_DATE)) < 90;
                CREATE PURGE addressPurge AS SELECT orderShipping.shippingAddress FROM orderShipping
                WHERE DATEDIFF(day, orderShipping.shippingDate, date_part('day', CURRENT_DATE)) > 90;
                CREATE PURGE dbc_policy_vital_one_year AS SELECT bloodPressure, weight, time FROM dbc_vital
                WHERE DATE_PART('day', CURRENT_DATE - dbc_vital.time) > 365;""");
        Path backup = app.backup();
        app.sweepOn("2025-06-01");

        TestDatabase restored = app.restore(backup);
        assertThat(restored.rows("select customerName from customer")).containsExactly("new");
        assertThat(restored.rows("select customerID, price from sale")).containsExactly("null|5");
        assertThat(restored.rows("select shippingAddress from orderShipping order by orderID"))
                .containsExactly("null", "retained");
        assertThat(restored.rows("select weight from dbc_vital order by id")).containsExactly("null", "60");
    }

    @OnBoth
    void refusedScriptChangesNothing(App app) {
        Tenure tenure = Store.start(app);
        List<String> tables = app.db.tables();

        Map.of(
                        "CREATE PURGE p AS SELECT name, email FROM customer",
                        "Line 2, column 32: .*NOT NULL.*'erased' AS email.*",
                        "CREATE PURGE p AS SELECT 'x' AS email FROM customer",
                        "Line 2, column 26: .*unique.*",
                        "CREATE PURGE p AS SELECT 'x' AS total FROM invoice",
                        "Line 2, column 26: .*not a value of the type.*",
                        "CREATE PURGE p AS SELECT * FROM invoice",
                        "Line 2, .*NOT NULL.*join line and select all its columns.*",
                        "CREATE PURGE p AS SELECT body FROM note",
                        "Line 2, .*no primary key.*",
                        "CREATE RETAIN p AS SELECT * FROM invoice WHERE issued_on > 5",
                        "Line 2, column 48: the database cannot test.*",
                        "CREATE RETAIN TAX AS SELECT * FROM invoice",
                        "Line 2, column 15: there is a policy.*",
                        "PURGE taks",
                        "Line 2, column 7: there is no policy.*",
                        "DROP PURGE tax",
                        "Line 2, column 12: .*Write DROP RETAIN.*")
                .forEach((statement, error) -> assertThatThrownBy(() -> tenure.sql(TAX + ";\n" + statement))
                        .isInstanceOf(StatementException.class)
                        .hasMessageMatching("(?is)" + error));

        assertThat(app.db.tables()).isEqualTo(tables);
        assertThat(app.keys()).doesNotExist();
    }

    @OnBoth
    void optionsGiveTheOtherElementsOfAnAnnotation(App app) {
        Tenure tenure = Store.start(app);

        tenure.sql("""
                CREATE PURGE idle WITH (root = c, start_at = year_end) AS SELECT c.* EXCEPT (email, left_on)
                FROM invoice i JOIN customer c ON c.id = i.customer_id WHERE age(i.issued_on) > '1 year';
                CREATE PURGE items WITH (keys = month) AS SELECT item FROM line, invoice, customer
                WHERE invoice_id = invoice.id AND customer.id = customer_id AND level = 'Gold' AND issued_on + INTERVAL '6 years' < now();
                CREATE PURGE unseen AS SELECT left_on FROM customer WHERE (seen_at IS NULL OR age(seen_at) > '1 year') AND level = 'O''Neil\\'""");
        app.sweepOn("2025-06-01");

        assertThat(tenure.policies())
                .extracting(Policy::keys)
                .containsExactly(KeyScope.RECORD, KeyScope.MONTH, KeyScope.RECORD);
        assertThat(app.db.rows("select name, left_on from customer order by id"))
                .containsExactly("null|2020-03-01", "Bo|null", "Cy|null");
        assertThat(app.db.rows("select item from line order by id")).containsExactly("null", "null", "pad");
        app.assertRestoresWhole();
    }

    @OnBoth
    void namesAndLiteralsStayData(App app) {
        String table = "\"a\"\"; drop table note; --\"";
        app.db.execute(
                "create table note (id int)",
                "create table " + table + " (id int primary key, \"x?'\" varchar(40), d date)");
        app.db.execute("insert into " + table
                + " values (1, '\\''); drop table note; --?', '2020-01-01'), (2, 'other', '2020-01-01')");
        Tenure tenure = app.adopt().tenure();

        tenure.sql("CREATE PURGE \"p'; --\" AS SELECT '''); --\\' AS \"x?'\" FROM " + table
                + " t WHERE age(d) > '1 year' AND t.\"x?'\" = '\\''); drop table note; --?';" + " PURGE \"p'; --\"");

        assertThat(app.db.rows("select \"x?'\" from " + table + " order by id")).containsExactly("'); --\\", "other");
        assertThat(app.db.count("note")).isZero();
    }

    @OnBoth
    void purgeByNameTakesOnlyWhatThatPolicyMakesDue(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(CONTACT + "; CREATE PURGE addresses AS SELECT address FROM invoice WHERE age(issued_on) > '1 year';"
                + "CREATE RETAIN big AS SELECT * FROM invoice WHERE total > 50 AND age(issued_on) < '2 years'");
        Path backup = app.backup();

        assertThat(Store.said(tenure.sql("purge ADDRESSES")))
                .contains("purged values of 1 row", "destroyed 1 key", "retained under \"big\": 1 row");

        TestDatabase restored = app.restore(backup);
        assertThat(restored.rows("select address from invoice order by id"))
                .containsExactly("null", "street-11", "street-12");
        assertThat(restored.rows("select name from customer where id = 1")).containsExactly("Ada");
        assertThat(tenure.scheduledSweep().notes()).singleElement().asString().contains("Scheduled sweeps wait");
    }

    @OnBoth
    void snapshotsOfADroppedPolicyKeepTheirDatesAndGoByItsName(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(TAX);
        app.db.execute("delete from invoice where id = 12");

        assertThat(Store.said(tenure.sql("DROP RETAIN tax; DROP RETAIN IF EXISTS tax")))
                .contains("no longer policed: [invoice, line]");
        app.clock.set("2034-05-31");
        tenure.sql("PURGE tax");
        assertThat(Store.rows(tenure, "SELECT ARCHIVE address FROM invoice")).containsExactly("street-12");
        app.clock.set("2034-06-01");
        assertThat(Store.said(tenure.sql("PURGE tax"))).contains("1 snapshot");
        assertThat(Store.rows(tenure, "SELECT ARCHIVE address FROM invoice")).isEmpty();
    }

    @OnBoth
    void policyThatIsDroppedAndCreatedInOneScriptStillReachesOlderBackups(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(CONTACT);
        Path backup = app.backup();

        tenure.sql("DROP PURGE contact; " + CONTACT.replace("2 years", "6 months") + "; PURGE contact");

        assertThat(app.restore(backup).rows("select name from customer order by id"))
                .containsExactly("null", "null", "Cy");
    }

    @OnBoth
    void subjectLinkLetsAnErasureReachOtherTables(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(CONTACT
                + "; CREATE PURGE addresses AS SELECT address FROM invoice; CREATE SUBJECT invoice (customer_id)");
        Consumer<String> erase = id -> app.engine(
                app.db,
                engine -> engine.erase(
                        engine.installation().catalog().tables().get(0), new RowKey(List.of(id)), "asked"));

        erase.accept("1");
        assertThat(Store.rows(tenure, "SHOW POLICIES"))
                .last()
                .asString()
                .containsIgnoringCase("invoice.customer_id|subject|SQL");
        tenure.sql("DROP SUBJECT invoice (customer_id)");
        erase.accept("2");

        assertThat(app.db.rows("select address from invoice order by id")).containsExactly("null", "null", "street-12");
    }

    @OnBoth
    void rowForWhichAConditionFailsIsKeptAndReportedAndStopsNothing(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql("CREATE PURGE names AS SELECT name FROM customer WHERE age(left_on) > '1 year' AND id * 100 > 1");
        app.engine(app.db, RetentionEngine::installGuard);
        app.db.execute("insert into customer values (2000000000, 'big', 'big@x', null, '2020-01-01', null)");

        app.sweepOn("2025-01-02");

        assertThat(app.db.rows("select name from customer order by id")).containsExactly("null", "Bo", "Cy", "big");
        assertThat(tenure.verify().differences())
                .singleElement()
                .asString()
                .contains("the condition of \"names\" fails");
        app.db.execute("update customer set id = 4 where id > 4");
        app.sweepOn("2025-01-03");
        assertThat(app.db.rows("select name from customer where id = 4")).containsExactly("null");
        app.assertClean();
    }

    @OnBoth
    void restoredDatabasePurgesNothingUntilItHasTheLaterRetention(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(CONTACT);
        Path backup = app.backup();
        tenure.sql("CREATE RETAIN later AS SELECT * FROM customer");
        TestDatabase restored = app.restore(new Restore.Request(backup, null, true, false));
        Tenure back = Tenure.of(app.factory(restored));

        assertThatThrownBy(() -> back.sql("PURGE contact"))
                .hasMessageContaining("[later] were created or changed after the backup");
        back.sql("CREATE RETAIN later AS SELECT * FROM customer; PURGE contact");

        assertThat(app.restore(backup).rows("select name from customer where id = 1"))
                .containsExactly("Ada");
    }

    @OnBoth
    void innerJoinSparesARowThatPointsToNothing(App app) {
        Tenure tenure = Store.start(app);
        app.db.execute("update invoice set customer_id = null where id = 11");

        tenure.sql(
                "CREATE PURGE a AS SELECT address FROM invoice i JOIN customer c ON c.id = i.customer_id WHERE age(issued_on) > '1 year'; PURGE a");

        assertThat(app.db.rows("select address from invoice order by id"))
                .containsExactly("null", "street-11", "street-12");
    }

    @OnBoth
    void selfJoinIsSaidBackWithItsDirection(App app) {
        app.db.execute(
                "create table staff (id int primary key, boss int references staff, note varchar(9), left_on date)");

        assertThat(
                        Store.said(
                                app.adopt()
                                        .tenure()
                                        .sql(
                                                "CREATE PURGE p AS SELECT e.note FROM staff e JOIN staff b ON e.boss = b.id WHERE age(b.left_on) > '1 year'")))
                .contains("note of staff (the rows that point to it by staff.boss)");
    }

    @OnBoth
    void policyFollowsARenamedColumn(App app) {
        Tenure tenure = Store.start(app);
        tenure.sql(CONTACT);

        tenure.migrate(
                "v2",
                "alter table customer rename column email to mail",
                "alter table customer rename column left_on to gone_on");
        app.sweepOn("2025-01-02");

        assertThat(app.db.rows("select left(mail, 7) from customer order by id"))
                .containsExactly("erased-", "bo@x", "cy@x");
    }
}
