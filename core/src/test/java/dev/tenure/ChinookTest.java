package dev.tenure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.Embeddable;
import jakarta.persistence.Embedded;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToOne;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Tenure on a database that it did not make: Chinook 1.4.5 by Luis Rocha (MIT licence), mapped as it stands. The script is
 * not part of this project; {@code -Dchinook=FILE} names it.
 */
@Tag(Suite.LONG)
class ChinookTest {

    /** Chinook has no leaving date, so a former employee is one whose title says so. */
    @Entity(name = "employee")
    @PurgePolicy(name = "formerEmployees", from = "hiredAt", after = "P20Y", when = "title like 'Former%'")
    static class Employee {
        @Id
        @Column(name = "employee_id")
        int id;

        @Column(name = "last_name")
        String lastName;

        String title;

        @Column(name = "hire_date")
        LocalDateTime hiredAt;

        @ManyToOne
        @JoinColumn(name = "reports_to")
        Employee boss;
    }

    @Entity(name = "invoice")
    @PurgePolicy(name = "billingAddresses", attributes = "billing", from = "issuedAt", after = "P3Y")
    static class Invoice {
        @Id
        @Column(name = "invoice_id")
        int id;

        @Column(name = "invoice_date")
        LocalDateTime issuedAt;

        @Embedded
        Address billing;
    }

    @Embeddable
    record Address(
            @Column(name = "billing_address") String street,
            @Column(name = "billing_city") String city,
            @Column(name = "billing_state") String state,
            @Column(name = "billing_postal_code") String postalCode) {}

    @Test
    void olderBackupRestoresWithExactlyThePurgedValuesMissing() throws Exception {
        String file = System.getProperty("chinook", "");
        Assumptions.assumeFalse(file.isEmpty(), "give -Dchinook=FILE, the path of Chinook's PostgreSQL script");
        String script = Files.readString(Path.of(file));
        script = script.substring(script.indexOf('\n', script.indexOf("\\c chinook")));
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            TestDatabase expected = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            app.db.execute(script);
            app.adopt(Employee.class, Invoice.class)
                    .tx(session ->
                            Stream.of(2, 3, 8).forEach(id -> session.find(Employee.class, id).title = "Former staff"));
            Path backup = app.backup();
            expected.execute(
                    script,
                    "update employee set reports_to = null where reports_to in (2, 3, 8)",
                    "update customer set support_rep_id = null where support_rep_id in (2, 3, 8)",
                    "delete from employee where employee_id in (2, 3, 8)",
                    "update invoice set billing_address = null, billing_city = null, billing_state = null, billing_postal_code = null"
                            + " where invoice_date + interval '3 years' <= timestamp '2026-07-01'");
            assertThat(expected.count("invoice where billing_address is null")).isBetween(150L, 300L);

            // A billing address is also its customer's address, which no policy covers, so each table's own rows are
            // searched.
            List<String> addresses = app.db.rows("select distinct billing_address from invoice");
            String invoices = TestDatabase.readable(Programs.run(
                    "pg_restore",
                    "--file=-",
                    "--table=invoice",
                    "--table=invoice_shadow",
                    "--table=invoice_archive_shadow",
                    backup.toString()));
            assertThat(invoices).contains("Germany").doesNotContain(addresses);
            String all = app.expand(backup);
            assertThat(addresses)
                    .allSatisfy(address -> assertThat(all.split(Pattern.quote(address), -1))
                            .as("only in its customer's shadow")
                            .hasSizeLessThanOrEqualTo(2));
            assertThat(all)
                    .doesNotContain(
                            app.db.rows("select unnest(array[email, address, birth_date::text]) from employee"));

            app.sweepOn("2026-07-01");
            assertThat(app.db.contents()).isEqualTo(expected.contents());
            assertThat(app.restore(backup).contents()).isEqualTo(expected.contents());
        }
    }
}
