package dev.tenure.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/** Outside programs and data that some tests need. */
public final class Programs {

    private Programs() {}

    /** Skips the test if a program is not on the PATH, or fails it in CI. */
    public static void require(String program) {
        require(
                Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
                        .anyMatch(directory -> Files.isExecutable(Path.of(directory, program))
                                || Files.isExecutable(Path.of(directory, program + ".exe"))),
                program + " is not on the PATH");
    }

    /** A program on the PATH or in one more directory. Skips or fails the test without it. */
    static Path find(String program, String otherDirectory) {
        Optional<Path> found = Stream.concat(
                        Arrays.stream(System.getenv("PATH").split(File.pathSeparator)), Stream.of(otherDirectory))
                .map(directory -> Path.of(directory, program))
                .filter(Files::isExecutable)
                .findFirst();
        require(found.isPresent(), program + " is not installed");
        return found.orElseThrow();
    }

    /** The directory of PostgreSQL's server programs, which Debian keeps off the PATH. Skips or fails the test without them. */
    public static Path postgresServer() {
        Optional<Path> found = Stream.concat(
                        IntStream.rangeClosed(15, 30).mapToObj(version -> "/usr/lib/postgresql/" + version + "/bin"),
                        Arrays.stream(System.getenv("PATH").split(File.pathSeparator)))
                .map(Path::of)
                .filter(directory -> Files.isExecutable(directory.resolve("initdb")))
                .findFirst();
        require(found.isPresent(), "PostgreSQL's server programs are not installed");
        return found.orElseThrow();
    }

    private static void require(boolean present, String reason) {
        if (!present && "true".equals(System.getenv("CI"))) {
            throw new AssertionError(reason);
        }
        Assumptions.assumeTrue(present, reason);
    }

    /** Runs a program, which must succeed, and returns what it printed. */
    public static String run(String... command) {
        require(command[0]);
        try {
            Process process =
                    new ProcessBuilder(command).redirectErrorStream(true).start();
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            assertThat(process.waitFor()).as(output).isZero();
            return output;
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(e);
        }
    }
}
