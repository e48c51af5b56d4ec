package dev.tenure.cli.internal.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.cli.internal.Cli;
import dev.tenure.support.App;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Follows a page of the manual from top to bottom. It runs each {@code sh} block, and looks in the output for each line of the {@code text}
 * block after it. The commands run in this JVM, since a process for each would take a second.
 */
final class Walkthrough {
    private static final Pattern BLOCK = Pattern.compile("(?s)```(\\w*)\n(.*?)```");
    private static final Pattern WORD = Pattern.compile("(?:'[^']*'|\"[^\"]*\"|[^\\s'\"])+");
    private static final Pattern COMMAND = Pattern.compile("(.*?)(?:\\s+# exit status (\\d))?");

    private final App app;
    private final String page;
    private final Map<String, String> variables = new HashMap<>();
    private int position;

    /** The page's database and directories stand for the application's. */
    Walkthrough(String name, App app) throws IOException {
        this.app = app;
        Files.createDirectories(app.directory.resolve("backups"));
        Files.createDirectories(app.directory.resolve("secrets"));
        page = Files.readString(Path.of("../docs", name))
                .replace("jdbc:postgresql://localhost/shop?user=shop", app.db.url())
                .replaceAll("/var/lib/shop/|/mnt/", Matcher.quoteReplacement(app.directory + "/"));
        variables.putAll(Map.of("TENURE_DB", "", "TENURE_KEYS", ""));
    }

    /** Sets a variable that the page asks its reader to set. */
    void export(String name, String value) {
        variables.put(name, value);
    }

    /** All blocks of a language. */
    List<String> blocks(String language) {
        return BLOCK.matcher(page)
                .results()
                .filter(block -> block.group(1).equals(language))
                .map(block -> block.group(2))
                .toList();
    }

    /** Gives the application all settings of the page. */
    void configure() throws IOException {
        Properties settings = new Properties();
        settings.load(new StringReader(String.join("\n", blocks("properties"))));
        settings.forEach((name, value) -> app.set(name.toString(), value));
    }

    /** Goes on until this text of the page. */
    void runUpTo(String text) {
        assertThat(page.substring(position)).contains(text);
        run(page.indexOf(text, position));
    }

    /** The same, and then forgets the variables that were set on the way. */
    void runInAnotherShellUpTo(String text) {
        Map<String, String> before = Map.copyOf(variables);
        runUpTo(text);
        variables.clear();
        variables.putAll(before);
    }

    void runTheRest() {
        run(page.length());
    }

    private void run(int end) {
        String output = "";
        for (MatchResult block :
                BLOCK.matcher(page.substring(position, end)).results().toList()) {
            switch (block.group(1)) {
                case "sh" ->
                    output = block.group(2)
                            .replace("\\\n", "")
                            .lines()
                            .map(this::execute)
                            .collect(Collectors.joining());
                case "text" -> {
                    for (String line : block.group(2).lines().toList()) {
                        assertThat(output)
                                .containsPattern(Arrays.stream(line.split("…"))
                                        .map(Pattern::quote)
                                        .collect(Collectors.joining(".*")));
                    }
                }
                default -> assertThat(block.group(1)).isIn("properties", "java", "sql");
            }
        }
        position = end;
    }

    private String execute(String line) {
        Matcher command = COMMAND.matcher(line);
        assertThat(command.matches()).isTrue();
        List<String> words = new ArrayList<>(WORD.matcher(command.group(1))
                .results()
                .map(word -> expand(word.group()))
                .toList());
        switch (words.remove(0)) {
            case "export" -> words.forEach(word -> export(word.split("=", 2)[0], word.split("=", 2)[1]));
            case "unset" -> words.forEach(variables::remove);
            case "tenure" -> {
                Cli.Result result = new Cli(app, app.db, variables).run(words.toArray(String[]::new));
                String output = result.out() + result.err();
                assertThat(result.status())
                        .as(line + "\n" + output)
                        .isEqualTo(command.group(2) == null ? 0 : Integer.parseInt(command.group(2)));
                return output;
            }
            default -> throw new AssertionError("This test cannot run: " + line);
        }
        return "";
    }

    private String expand(String word) {
        return Pattern.compile("\\$(\\w+)")
                .matcher(word.replaceAll("['\"]", ""))
                .replaceAll(variable -> {
                    assertThat(variables).containsKey(variable.group(1));
                    return Matcher.quoteReplacement(variables.get(variable.group(1)));
                });
    }
}
