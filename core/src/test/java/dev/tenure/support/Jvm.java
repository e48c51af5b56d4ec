package dev.tenure.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;

/** Runs a class of the tests in a process of its own. */
public final class Jvm {
    private Jvm() {}

    public static ProcessBuilder of(String... mainClassAndArguments) {
        Stream<String> java = Stream.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"));
        return new ProcessBuilder(Stream.concat(java, Arrays.stream(mainClassAndArguments))
                        .toList())
                .redirectErrorStream(true);
    }

    /** It must succeed. Returns what it printed. */
    public static String run(String... mainClassAndArguments) {
        return run(of(mainClassAndArguments), 0);
    }

    public static String run(ProcessBuilder builder, int status) {
        try {
            Process process = builder.start();
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            assertThat(process.waitFor()).as(output).isEqualTo(status);
            return output;
        } catch (IOException | InterruptedException e) {
            throw new AssertionError(e);
        }
    }
}
