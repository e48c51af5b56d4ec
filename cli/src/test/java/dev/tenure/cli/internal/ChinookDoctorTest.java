package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The doctor and an export on a database that Tenure did not make: Chinook 1.4.5 by Luis Rocha (MIT licence). */
@Tag(Suite.LONG)
class ChinookDoctorTest {
    @Test
    void suggestionsCoverEveryPersonalColumnAndAnExportEqualsPlainSql() throws Exception {
        String file = System.getProperty("chinook", "");
        Assumptions.assumeFalse(file.isEmpty(), "give -Dchinook=FILE, the path of Chinook's PostgreSQL script");
        String script = Files.readString(Path.of(file));
        try (App app = App.asOwner(TestDatabase.Kind.POSTGRES)) {
            app.db.execute(script.substring(script.indexOf('\n', script.indexOf("\\c chinook"))));
            Cli cli = new Cli(app, app.db);

            assertThat(cli.fails(1, "doctor"))
                    .contains(Stream.of(
                                    "customer.first_name",
                                    "customer.last_name",
                                    "customer.address",
                                    "customer.phone",
                                    "customer.fax",
                                    "customer.email",
                                    "employee.last_name",
                                    "employee.birth_date",
                                    "employee.address",
                                    "employee.phone",
                                    "employee.email",
                                    "invoice.billing_address",
                                    "invoice.billing_postal_code")
                            .map(column -> "uncovered: " + column + " ")
                            .toList())
                    .doesNotContain("uncovered: track", "uncovered: album", "uncovered: genre", "luisg@embraer.com.br");

            Path statements = Files.writeString(
                    app.directory.resolve("policies.sql"),
                    cli.run("doctor", "--statements").out());
            cli.ok("sql", "-f", statements.toString());
            assertThat(cli.run("doctor").out()).contains("backups:").doesNotContain("uncovered:", "unreached:");

            List<Map<String, String>> expected = new ArrayList<>(rows(app, "customer", "customer_id = 2"));
            expected.addAll(rows(app, "invoice", "customer_id = 2"));
            assertThat(exported(cli)).hasSize(1 + 7).containsExactlyInAnyOrderElementsOf(expected);

            cli.ok("sql", "-c", "CREATE SUBJECT invoice_line (invoice_id)");
            expected.addAll(
                    rows(app, "invoice_line", "invoice_id in (select invoice_id from invoice where customer_id = 2)"));
            assertThat(exported(cli)).hasSize(1 + 7 + 38).containsExactlyInAnyOrderElementsOf(expected);
        }
    }

    private static String text(JsonElement value) {
        return value.isJsonNull() ? null : value.getAsString();
    }

    /** Each row by its columns, with the table's name under the empty one. */
    private static List<Map<String, String>> rows(App app, String table, String condition) throws SQLException {
        List<Map<String, String>> rows = new ArrayList<>();
        try (Connection connection = app.db.connect();
                ResultSet result =
                        connection.createStatement().executeQuery("select * from " + table + " where " + condition)) {
            while (result.next()) {
                Map<String, String> cells = new HashMap<>(Map.of("", table));
                for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
                    cells.put(result.getMetaData().getColumnName(i), result.getString(i));
                }
                rows.add(cells);
            }
        }
        return rows;
    }

    private static List<Map<String, String>> exported(Cli cli) {
        List<Map<String, String>> exported = new ArrayList<>();
        for (JsonElement row :
                cli.run("export", "customer", "2", "--json").json().getAsJsonArray("rows")) {
            Map<String, String> cells =
                    new HashMap<>(Map.of("", row.getAsJsonObject().get("table").getAsString()));
            row.getAsJsonObject()
                    .getAsJsonObject("values")
                    .asMap()
                    .forEach((column, cell) ->
                            cells.put(column, text(cell.getAsJsonObject().get("value"))));
            exported.add(cells);
        }
        return exported;
    }
}
