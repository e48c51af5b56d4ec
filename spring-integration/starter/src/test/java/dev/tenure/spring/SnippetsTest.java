package dev.tenure.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The manual's Java is what the build compiles: each block is a region of a test, or of a project in src/it. */
class SnippetsTest {

    private static final Path ROOT = Path.of("../..");

    private static List<String> matches(String pattern, Path file) throws IOException {
        return Pattern.compile(pattern, Pattern.DOTALL)
                .matcher(Files.readString(file).replace("\r", ""))
                .results()
                .map(match -> match.group(1).stripTrailing().stripIndent().strip())
                .toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"README.md", "docs/spring.md", "docs/testing.md"})
    void javaBlocksAreCompiledCode(String page) throws IOException {
        List<String> regions = new ArrayList<>();
        try (Stream<Path> files = Stream.concat(Files.walk(ROOT.resolve("src/it")), Files.walk(Path.of("src/test")))) {
            for (Path file :
                    files.filter(path -> path.toString().endsWith(".java")).toList()) {
                regions.addAll(matches("// region [\\w-]+\n(.*?)// endregion", file));
            }
        }
        assertThat(matches("```java\n(.*?)```", ROOT.resolve(page)))
                .isNotEmpty()
                .isSubsetOf(regions);
    }
}
