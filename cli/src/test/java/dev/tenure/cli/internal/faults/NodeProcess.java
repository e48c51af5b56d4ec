package dev.tenure.cli.internal.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;

/** The process of a {@link Node}. */
final class NodeProcess implements AutoCloseable {
    private final Process process;
    private final BufferedReader answers;
    private final PrintWriter commands;

    NodeProcess(String database, String keys, String master, String schemaAction) throws IOException {
        process = Jvm.of(Node.class.getName(), database, keys, master, schemaAction)
                .start();
        answers = process.inputReader(UTF_8);
        commands = new PrintWriter(process.outputWriter(UTF_8), true);
        assertThat(answer()).isEqualTo("ready");
    }

    /** A command whose node dies has failed. */
    String ask(String command) {
        commands.println(command);
        return answer();
    }

    private String answer() {
        StringBuilder log = new StringBuilder();
        try {
            for (String line = answers.readLine(); line != null; line = answers.readLine()) {
                if (line.startsWith(Node.ANSWER)) {
                    return line.substring(Node.ANSWER.length());
                }
                log.append(line).append('\n');
            }
        } catch (IOException e) {
            log.append(e);
        }
        return Node.FAILED + " and died\n" + log;
    }

    /** With SIGKILL. */
    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
