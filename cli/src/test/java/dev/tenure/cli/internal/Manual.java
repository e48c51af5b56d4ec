package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.Jvm;
import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs the commands that a page of the manual prints, in a real shell. */
public record Manual(String page) {
    /** The first block of a language after a heading. */
    public String block(String heading, String language) throws IOException {
        String text = Files.readString(Path.of("../docs", page));
        Matcher block = Pattern.compile("(?s)```" + language + "\n(.*?)```").matcher(text);
        assertThat(block.find(text.indexOf("# " + heading))).isTrue();
        return block.group(1);
    }

    /** With {@code tenure} as a command, and PostgreSQL's programs pointed at the tests' server. Returns what was printed. */
    public static String run(String script, App app) {
        return run(script, app, app.db, Map.of());
    }

    /** The same on another database, and with more variables. */
    static String run(String script, App app, TestDatabase database, Map<String, String> variables) {
        Stream.of("bash", "psql", "createdb", "pg_dump").forEach(Programs::require);
        String tenure = Jvm.of(Main.class.getName()).command().stream()
                .map(word -> "'" + word + "'")
                .collect(Collectors.joining(" "));
        ProcessBuilder shell = new ProcessBuilder(
                        "bash", "-euo", "pipefail", "-c", "tenure() { " + tenure + " \"$@\"; }\n" + script)
                .directory(app.directory.toFile())
                .redirectErrorStream(true);
        Matcher url = Pattern.compile("//(.*):(\\d+)/.*user=(\\w+)(?:&password=(.*))?")
                .matcher(database.url());
        assertThat(url.find()).isTrue();
        shell.environment()
                .putAll(Map.of(
                        "PGHOST",
                        url.group(1),
                        "PGPORT",
                        url.group(2),
                        "PGUSER",
                        url.group(3),
                        "PGPASSWORD",
                        Objects.toString(url.group(4), ""),
                        "TENURE_DB",
                        database.url(),
                        "TENURE_KEYS",
                        app.keys().toString()));
        shell.environment().putAll(variables);
        return Jvm.run(shell, 0);
    }
}
