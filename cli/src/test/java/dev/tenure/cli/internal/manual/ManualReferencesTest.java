package dev.tenure.cli.internal.manual;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the manual points to exists: pages, headings, messages, commands and flags. */
class ManualReferencesTest {
    private static final Path ROOT = Path.of("..");
    private static final String FENCED = "(?s)```.*?```";

    /** A comment, a character, a text block, or a run of strings joined by plus signs. The last is group 1. */
    private static final Pattern JAVA_TOKEN =
            Pattern.compile("//[^\\n]*|(?s:/\\*.*?\\*/)|'(?:\\\\.|[^'\\\\])'|(?s:\"\"\".*?\"\"\")"
                    + "|((?:\"(?:[^\"\\\\\\n]++|\\\\.)*+\"(?:\\s*+\\+\\s*+(?=\"))?)++)");

    private static String read(Path file) {
        try {
            return Files.readString(file).replace("\r", "");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Stream<String> matches(String pattern, String text) {
        return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1));
    }

    private static List<Path> files(String directory, String ending) throws IOException {
        try (Stream<Path> files = Files.walk(ROOT.resolve(directory))) {
            return files.filter(file -> file.toString().endsWith(ending)).toList();
        }
    }

    /** As GitHub makes them from the headings. */
    private static List<String> anchors(Path page) {
        Map<String, Integer> seen = new HashMap<>();
        return matches("(?m)^#+ (.*)", read(page).replaceAll(FENCED, ""))
                .map(heading -> heading.toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\p{L}\\p{N} _-]", "")
                        .replace(' ', '-'))
                .map(anchor ->
                        seen.merge(anchor, 1, Integer::sum) == 1 ? anchor : anchor + "-" + (seen.get(anchor) - 1))
                .toList();
    }

    @Test
    void everyRelativeLinkLeadsToAFileAndAHeading() throws IOException {
        List<Path> pages = new ArrayList<>(files("docs", ".md"));
        pages.add(ROOT.resolve("README.md"));
        List<String> broken = new ArrayList<>();
        for (Path page : pages) {
            for (String link : matches("]\\((?!\\w+:)([^)\\s]+)\\)", read(page).replaceAll(FENCED, ""))
                    .toList()) {
                String[] parts = link.split("#", 2);
                Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
                if (!Files.exists(target)
                        || (parts.length == 2 && !anchors(target).contains(parts[1]))) {
                    broken.add(page.getFileName() + ": " + link);
                }
            }
        }
        assertThat(broken).isEmpty();
    }

    @Test
    void readmeLinksToEveryPage() throws IOException {
        assertThat(matches("\\(docs/([\\w-]+\\.md)", read(ROOT.resolve("README.md"))))
                .containsAll(files("docs", ".md").stream()
                        .map(page -> page.getFileName().toString())
                        .toList());
    }

    /** The strings of a source file, one to a line, without its comments. */
    private static String strings(Path source) {
        StringBuilder strings = new StringBuilder();
        JAVA_TOKEN
                .matcher(read(source))
                .results()
                .filter(token -> token.group(1) != null)
                .forEach(token -> strings.append(token.group(1).replaceAll("\"\\s*\\+\\s*\"", ""))
                        .append('\n'));
        return strings.toString();
    }

    private static boolean hasInOrder(String strings, String message) {
        int position = 0;
        for (String part : message.split("…")) {
            position = strings.indexOf(part.strip(), position);
            if (position < 0) {
                return false;
            }
        }
        return true;
    }

    @Test
    void everyMessageOfTheTroubleshootingPageIsInTheSources() throws IOException {
        List<String> sources = new ArrayList<>();
        for (String module : List.of("core", "cli", "spring-integration/starter")) {
            files(module + "/src/main/java", ".java").forEach(file -> sources.add(strings(file)));
        }
        List<String> messages = matches("(?s)```text\n(.*?)```", read(ROOT.resolve("docs/troubleshooting.md")))
                .flatMap(String::lines)
                .toList();
        assertThat(messages).isNotEmpty();
        assertThat(messages)
                .filteredOn(message -> sources.stream().noneMatch(strings -> hasInOrder(strings, message)))
                .as("messages that no source file has")
                .isEmpty();
    }

    /** The commands in blocks are run by other tests. These are the ones in sentences. */
    @ParameterizedTest
    @ValueSource(strings = {"adopting.md", "checklist.md", "troubleshooting.md", "spring.md"})
    void commandsAndSettingsInTheTextAreInThePublicApi(String page) throws IOException {
        String text = read(ROOT.resolve("docs/" + page)).replaceAll(FENCED, "");
        List<String> commands = read(ROOT.resolve("src/api/cli.txt"))
                .replace(" VALUE", "")
                .lines()
                .toList();
        assertThat(matches("`(tenure [^`]+)`", text)).isNotEmpty().allSatisfy(line -> {
            String command = line.replaceFirst(" (--|[A-Z]).*", "");
            assertThat(commands).contains(command);
            matches("( --[\\w-]+)", line).forEach(flag -> assertThat(commands).contains(command + flag));
        });
        String api = read(ROOT.resolve("src/api/core.txt")) + read(ROOT.resolve("src/api/starter.txt"));
        // On the starter's page, names of this form are also those of meters.
        assertThat(matches("`(tenure\\.[a-z.-]+)[=`]", text.replaceAll("(?m)^\\| `tenure.*", "")))
                .filteredOn(
                        name -> !List.of("tenure.warnings", "tenure.reachable").contains(name))
                .allSatisfy(setting -> assertThat(api).containsPattern(Pattern.quote(setting) + "(?![\\w-])"));
    }

    @Test
    void mavenSnippetsHaveTheVersionsOfTheBuild() {
        String version = matches("<version>(.*?)</version>", read(ROOT.resolve("cli/pom.xml")))
                .findFirst()
                .orElseThrow();
        assertThat(matches("<version>(.*?)</version>", read(ROOT.resolve("README.md"))))
                .containsExactly(version);
        assertThat(matches("<liquibase.version>(.*?)<", read(ROOT.resolve("docs/spring.md"))))
                .containsExactlyElementsOf(matches(
                                "liquibase-core</artifactId>\\s*<version>(.*?)<",
                                read(ROOT.resolve("spring-integration/starter/pom.xml")))
                        .toList());
    }

    @Test
    void everyClassOfTheArchitecturePageExists() throws IOException {
        List<String> classes = new ArrayList<>();
        for (String module : List.of("annotations", "core", "cli")) {
            files(module + "/src", ".java")
                    .forEach(file -> classes.add(file.getFileName().toString().replace(".java", "")));
        }
        String page = read(ROOT.resolve("docs/architecture.md"));
        assertThat(Stream.concat(matches("`([A-Z]\\d?[A-Z]?[a-z]\\w*)`", page), matches("─> ([A-Z][a-z]\\w+)", page)))
                .hasSizeGreaterThan(100)
                .isSubsetOf(classes);
    }
}
