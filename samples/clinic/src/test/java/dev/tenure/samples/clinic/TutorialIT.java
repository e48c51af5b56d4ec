package dev.tenure.samples.clinic;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/**
 * Does what a reader of docs/tutorial.md does, in one shell and an empty directory: it saves each file, runs each {@code sh} block with the real
 * Maven, and compares the output with the {@code text} block after it. The page's {@code bash} block installs Tenure, which the profile
 * {@code it} has done by now.
 */
@EnabledIfSystemProperty(named = "tenure.installed", matches = "true")
class TutorialIT {
    private static final Pattern BLOCK = Pattern.compile("(?s)(?:Save this as `([^`]+)`:\n\n)?```(\\w*)\n(.*?)```");
    private static final String NEXT = "-- next block --\n";

    @Test
    void everyStepPrintsWhatThePageSays(@TempDir Path directory) throws Exception {
        StringBuilder script = new StringBuilder();
        List<String> expected = new ArrayList<>();
        for (MatchResult block : BLOCK.matcher(Files.readString(Path.of("../../docs/tutorial.md")))
                .results()
                .toList()) {
            if (block.group(1) != null) {
                script.append("cat > " + block.group(1) + " <<'END_OF_FILE'\n" + block.group(3) + "END_OF_FILE\n");
            } else if (block.group(2).equals("sh")) {
                script.append(block.group(3)).append("echo '" + NEXT.strip() + "'\n");
                expected.add("");
            } else if (block.group(2).equals("text")) {
                expected.set(expected.size() - 1, block.group(3));
            } else {
                assertThat(block.group(3)).startsWith("mvn install -DskipTests\n");
            }
        }

        List<String> printed = List.of(run(script.toString(), directory).split(NEXT));

        assertThat(printed).hasSameSizeAs(expected);
        for (int step = 0; step < expected.size(); step++) {
            assertThat(printed.get(step))
                    .matches(Arrays.stream(expected.get(step).split("…", -1))
                            .map(Pattern::quote)
                            .collect(Collectors.joining(".*")));
        }
    }

    private static String run(String script, Path directory) throws Exception {
        Path output = directory.resolve("output");
        Path errors = directory.resolve("errors");
        ProcessBuilder shell = new ProcessBuilder("bash", "-euc", script)
                .directory(directory.toFile())
                .redirectOutput(output.toFile())
                .redirectError(errors.toFile());
        shell.environment().keySet().removeIf(name -> name.startsWith("TENURE_"));
        shell.environment()
                .put(
                        "TENURE_JAR",
                        Path.of("../../cli/target/tenure.jar").toAbsolutePath().toString());
        shell.environment()
                .put(
                        "PATH",
                        Path.of(System.getProperty("java.home"), "bin") + File.pathSeparator + System.getenv("PATH"));
        // Each process ends before a second compiler tier would pay off.
        shell.environment().put("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
        Process process = shell.start();
        try {
            assertThat(process.waitFor(10, TimeUnit.MINUTES)).as("it ends").isTrue();
        } finally {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly();
        }
        assertThat(process.exitValue())
                .as(Files.readString(output) + Files.readString(errors))
                .isZero();
        // Some builds of Maven print colour codes even when they are quiet.
        return Files.readString(output).replaceAll("\\e\\[\\d*m", "");
    }
}
