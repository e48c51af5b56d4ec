package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class ConveniencesTest {
    @Test
    void everyCommandHasAnExampleAndIsCompleted() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Cli cli = new Cli(app, app.db);
            String completion = cli.ok("completion");
            Deque<List<String>> open = new ArrayDeque<>(List.of(List.of()));
            int commands = 0;
            for (; !open.isEmpty(); commands++) {
                List<String> command = open.remove();
                String help = cli.ok(
                        Stream.concat(command.stream(), Stream.of("--help")).toArray(String[]::new));
                assertThat(help).as(command.toString()).contains("Example");
                assertThat(completion).contains(String.join("_", command));
                Pattern.compile("(?m)^  ([a-z]+)  ")
                        .matcher(help.contains("Commands:") ? help.substring(help.indexOf("Commands:")) : "")
                        .results()
                        .forEach(sub -> open.add(Stream.concat(command.stream(), Stream.of(sub.group(1)))
                                .toList()));
            }
            assertThat(commands).isGreaterThan(35);
        }
    }

    @Test
    void passwordComesFromTheEnvironmentAndIsNeverPrinted() throws Exception {
        String password = "p;a&s%s\\word";
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.db.execute("create user admin password '" + password + "' admin");
            Cli cli = new Cli(app, app.db).with("TENURE_DB", "jdbc:h2:mem:" + app.db.name() + ";USER=admin");

            assertThat(cli.with("TENURE_DB_PASSWORD", password).ok("sql", "-c", "SHOW POLICIES"))
                    .contains("(0 rows)");
            assertThat(cli.with("TENURE_DB_PASSWORD", "wrong-secret").fails(1, "status"))
                    .contains("Could not connect")
                    .doesNotContain("wrong-secret");
            assertThat(cli.with("TENURE_KEYS", "jdbc:postgresql://127.0.0.1:1/keys?user=u")
                            .with("TENURE_KEYS_PASSWORD", "key-secret")
                            .with("TENURE_MASTER", "passphrase:a long passphrase")
                            .fails(1, "keys", "rotate"))
                    .contains("127.0.0.1:1/keys cannot be used")
                    .doesNotContain("key-secret", "long passphrase");
            assertThat(cli.fails(2, "keys", "rotate", "--master", "passphrase:a long passphrase"))
                    .contains("env:VARIABLE")
                    .doesNotContain("long passphrase");
        }
    }

    @Test
    void progressBarIsDrawnInPlaceAndWiped() {
        StringWriter terminal = new StringWriter();
        ProgressBar bar = new ProgressBar(new PrintWriter(terminal));

        bar.advance("Checking a\u001B[2J", 500, () -> 2000);
        bar.advance("Checking a\u001B[2J", 500, () -> 0);
        bar.wipe();

        assertThat(terminal.toString().split("\r\u001B\\[K", -1))
                .containsExactly(
                        "",
                        "Checking a [2J [######------------------] 500/2000",
                        "Checking a [2J [############------------] 1000/2000",
                        "");
    }
}
