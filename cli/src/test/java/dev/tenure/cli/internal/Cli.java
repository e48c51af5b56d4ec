package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Runs the command line in this JVM, on an application's database and with its clock. */
public record Cli(App app, TestDatabase database, Map<String, String> variables) {
    public Cli(App app, TestDatabase database) {
        this(app, database, Map.of());
    }

    public Cli with(String variable, Object value) {
        Map<String, String> more = new HashMap<>(variables);
        more.put(variable, value.toString());
        return new Cli(app, database, more);
    }

    public record Result(int status, String out, String err) {

        public JsonObject json() {
            assertThat(status).as(err).isZero();
            return JsonParser.parseString(out).getAsJsonObject();
        }
    }

    public Result run(String... arguments) {
        if (database.isPostgres() && List.of("backup", "restore").contains(arguments[0])) {
            Programs.require("pg_dump");
        }
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        Map<String, String> environment = new HashMap<>(
                Map.of("TENURE_DB", database.url(), "TENURE_KEYS", app.keys().toString()));
        environment.putAll(variables);
        int status =
                Main.run(environment, app.clock, new PrintWriter(out, true), new PrintWriter(err, true), arguments);
        assertThat(err.toString()).as("no stack trace").doesNotContain("\tat ");
        return new Result(status, out.toString(), err.toString());
    }

    /** What a command that must succeed printed. */
    public String ok(String... arguments) {
        Result result = run(arguments);
        assertThat(result.status).as(result.out + result.err).isZero();
        return result.out;
    }

    /** The error of a command that must end with this status. */
    public String fails(int status, String... arguments) {
        Result result = run(arguments);
        assertThat(result.status).as(result.out + result.err).isEqualTo(status);
        return result.out + result.err;
    }
}
