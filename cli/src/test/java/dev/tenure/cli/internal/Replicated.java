package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** An application whose database is on one cluster, and whose replica is on another. */
final class Replicated implements AutoCloseable {
    final App app = new App(TestDatabase.Kind.H2);
    final TestDatabase primary;
    final TestDatabase replica;
    final Cli cli;

    Replicated(Cluster primaries, Cluster replicas, String name) {
        primaries.database("postgres").execute("create database " + name);
        primary = primaries.database(name);
        replica = replicas.database(name);
        cli = new Cli(app.set("hibernate.connection.url", primary.url()), primary);
    }

    JsonObject update() {
        StringWriter out = new StringWriter();
        PrintWriter both = new PrintWriter(out, true);
        int status = Main.run(
                Map.of(
                        "TENURE_DB",
                        primary.url(),
                        "TENURE_KEYS",
                        app.keys().toString(),
                        "TENURE_REPLICA",
                        replica.url()),
                app.clock,
                both,
                both,
                "backup",
                "--replica",
                "--json");
        assertThat(out.toString()).doesNotContain(Cluster.PASSWORD);
        return new Cli.Result(status, out.toString(), out.toString()).json();
    }

    /** Updates the replica, and returns why all of it was copied. */
    String copiedAnew() {
        return update().get("copiedAnew").getAsString();
    }

    String refusal(String... more) {
        String refusal = cli.fails(
                1,
                Stream.concat(Stream.of("backup", "--replica", replica.url()), Stream.of(more))
                        .toArray(String[]::new));
        assertThat(refusal).doesNotContain(Cluster.PASSWORD);
        return refusal;
    }

    /** The command line on a copy of the replica. */
    Cli in(Cluster copy) {
        return new Cli(app, copy.database(replica.name()));
    }

    List<String> published() {
        return primary.rows("select tablename from pg_publication_tables");
    }

    @Override
    public void close() throws Exception {
        app.close();
    }
}
