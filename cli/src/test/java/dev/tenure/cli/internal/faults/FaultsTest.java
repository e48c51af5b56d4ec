package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Programs;
import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Two nodes write, hold, erase and sweep while things break under them. Each round is a day and a fault; {@code -Drounds} sets how many. */
class FaultsTest {
    private record Answer(int node, String text) {}

    private final List<Client> clients = List.of(new Client(1), new Client(2));
    private final Random random = new Random(8);
    private final ExecutorService threads = Executors.newFixedThreadPool(2);
    private Deployment deployment;

    @AfterEach
    void end() throws IOException {
        threads.shutdownNow();
        if (deployment != null) {
            deployment.close();
        }
    }

    @TestFactory
    Stream<DynamicTest> nothingIsLostAndNothingComesBack(@TempDir Path directory) throws IOException {
        Programs.require("pg_dump");
        Programs.postgresServer();
        deployment = new Deployment(directory);
        Audit audit = new Audit(deployment, clients, directory);
        Deployment.Fault[] faults = Deployment.Fault.values();
        return IntStream.range(0, Integer.getInteger("rounds", faults.length)).mapToObj(round -> {
            Deployment.Fault fault = faults[round % faults.length];
            return DynamicTest.dynamicTest(round + " " + fault, () -> {
                Assumptions.assumeTrue(
                        fault != Deployment.Fault.FILL_KEY_STORE_DISK || deployment.disk.mounted,
                        "This user may not mount a file system");
                LocalDate today = LocalDate.of(2025, 1, 1).plusDays(round);
                round(today, fault, random.nextInt(2));
                audit.run(today);
            });
        });
    }

    private void round(LocalDate today, Deployment.Fault fault, int victim) throws Exception {
        try (Work work = new Work(today)) {
            work.await(10 + random.nextInt(20), answer -> !Fate.failed(answer.text));
            deployment.strike(fault, victim);
            work.await(4, answer -> Fate.failed(answer.text));
        } finally {
            deployment.heal(fault, victim);
        }
        try (Work work = new Work(today)) {
            work.await(3, answer -> answer.node == 0 && !Fate.failed(answer.text));
            work.await(3, answer -> answer.node == 1 && !Fate.failed(answer.text));
        }
    }

    /** Both clients keep their nodes busy until it is closed. */
    private final class Work implements AutoCloseable {
        private static final int PATIENCE = 2000;

        private final BlockingQueue<Answer> answers = new LinkedBlockingQueue<>();
        private final AtomicBoolean stop = new AtomicBoolean();
        private final List<Future<?>> running = new ArrayList<>();

        Work(LocalDate today) {
            IntStream.range(0, 2)
                    .forEach(node -> running.add(threads.submit(() -> {
                        // A node that fails at once would otherwise be given thousands of commands.
                        for (int failures = 0; !stop.get() && failures < 8; ) {
                            String answer = clients.get(node).step(deployment.node(node), today);
                            failures = Fate.failed(answer) ? failures + 1 : 0;
                            answers.add(new Answer(node, answer));
                        }
                    })));
        }

        void await(int count, Predicate<Answer> wanted) throws InterruptedException {
            List<Answer> seen = new ArrayList<>();
            while (seen.stream().filter(wanted).count() < count) {
                Answer answer = answers.poll(2, TimeUnit.MINUTES);
                assertThat(answer != null && seen.size() < PATIENCE)
                        .as("the awaited answers came; others were %s", seen)
                        .isTrue();
                assertThat(answer.text)
                        .doesNotContain("NullPointerException", "IllegalStateException", "NoSuchElementException");
                seen.add(answer);
            }
        }

        @Override
        public void close() throws ExecutionException, InterruptedException {
            stop.set(true);
            for (Future<?> client : running) {
                client.get();
            }
        }
    }
}
