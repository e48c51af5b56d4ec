package dev.tenure.cli.internal.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;

/** The process of a {@link Node}. */
final class NodeProcess implements AutoCloseable {
    private static final int REMEMBERED = 400;

    private final Deque<String> lines = new ArrayDeque<>();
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
        note("> " + command);
        commands.println(command);
        return answer();
    }

    private String answer() {
        StringBuilder log = new StringBuilder();
        try {
            for (String line = answers.readLine(); line != null; line = answers.readLine()) {
                note(line);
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

    /** Its last commands, answers and log lines, with the times that set them beside the other node's and the servers'. */
    synchronized String log() {
        return String.join("\n", lines);
    }

    private synchronized void note(String line) {
        lines.add(Instant.now() + " " + line);
        if (lines.size() > REMEMBERED) {
            lines.remove();
        }
    }

    /** With SIGKILL. */
    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
