package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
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
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Two nodes write, hold, erase and sweep while things break under them. Each round is a day and a fault; {@code -Drounds} sets how many, and {@code -Dfaults} is a pattern that picks among the faults. */
@Tag(Suite.LONG)
class FaultsTest {
    private record Answer(int node, String text) {}

    /** How many more commands the nodes run while a clone is made. */
    private static final int CLONE_STEPS = 15;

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
        Deployment.Fault[] faults = Stream.of(Deployment.Fault.values())
                .filter(fault -> fault.name().matches(System.getProperty("faults", ".*")))
                .toArray(Deployment.Fault[]::new);
        return IntStream.range(0, Integer.getInteger("rounds", faults.length)).mapToObj(round -> {
            Deployment.Fault fault = faults[round % faults.length];
            return DynamicTest.dynamicTest(round + " " + fault, () -> {
                Assumptions.assumeTrue(
                        fault != Deployment.Fault.FILL_KEY_STORE_DISK || deployment.disk.mounted,
                        "This user may not mount a file system");
                LocalDate today = LocalDate.of(2025, 1, 1).plusDays(round);
                try {
                    round(today, fault, directory.resolve("snapshot"));
                    audit.run(today);
                } catch (Exception | AssertionError e) {
                    throw new AssertionError("Round " + round + " failed: " + e + "\n" + deployment.describe(), e);
                } finally {
                    Programs.run("rm", "-rf", directory.resolve("snapshot").toString());
                }
            });
        });
    }

    private void round(LocalDate today, Deployment.Fault fault, Path snapshot) throws Exception {
        Copying copying = new Copying(deployment, clients, today);
        switch (fault) {
            case CLONE_DATABASE -> {
                try (Work work = new Work(today)) {
                    work.awaitSuccesses();
                    work.pauseAfter(CLONE_STEPS);
                    copying.misuseCloneOfDatabase();
                }
            }
            case CLONE_DATABASE_AND_KEY_STORE -> {
                work(today);
                copying.misuseClonesOfBoth();
            }
            case REWIND_DATABASE -> {
                work(today);
                copying.rewindDatabase(snapshot);
            }
            case REWIND_KEY_STORE -> {
                work(today);
                copying.rewindKeyStore(snapshot);
            }
            default -> breakAndHeal(today, fault, random.nextInt(2));
        }
        work(today);
        if (fault == Deployment.Fault.PROMOTE_DATABASE || fault == Deployment.Fault.PROMOTE_KEY_STORE) {
            copying.confirmFailover();
        }
    }

    private void breakAndHeal(LocalDate today, Deployment.Fault fault, int victim) throws Exception {
        AtomicInteger seen = new AtomicInteger();
        try (Work work = new Work(today)) {
            work.await(10 + random.nextInt(20), answer -> !Fate.failed(answer.text));
            deployment.strike(fault, victim);
            work.await(4, answer -> {
                // A checkpoint can remove a log file, which leaves room for more writes than this would wait for.
                if (fault == Deployment.Fault.FILL_KEY_STORE_DISK && seen.incrementAndGet() % 50 == 0) {
                    deployment.disk.fill();
                }
                return Fate.failed(answer.text);
            });
        } finally {
            deployment.heal(fault, victim);
        }
    }

    private void work(LocalDate today) throws Exception {
        try (Work work = new Work(today)) {
            work.awaitSuccesses();
        }
    }

    /** Both clients keep their nodes busy until it is closed. */
    private final class Work implements AutoCloseable {
        private static final int PATIENCE = 2000;

        private final BlockingQueue<Answer> answers = new LinkedBlockingQueue<>();
        private final AtomicInteger stepsLeft = new AtomicInteger(Integer.MAX_VALUE);
        private final List<Future<?>> running = new ArrayList<>();

        Work(LocalDate today) {
            IntStream.range(0, 2)
                    .forEach(node -> running.add(threads.submit(() -> {
                        // A node that fails at once would otherwise be given thousands of commands.
                        for (int failures = 0; stepsLeft.getAndDecrement() > 0 && failures < 8; ) {
                            String answer = clients.get(node).step(deployment.node(node), today);
                            failures = Fate.failed(answer) ? failures + 1 : 0;
                            answers.add(new Answer(node, answer));
                        }
                    })));
        }

        void pauseAfter(int steps) {
            stepsLeft.set(steps);
        }

        void awaitSuccesses() throws InterruptedException {
            await(3, answer -> answer.node == 0 && !Fate.failed(answer.text));
            await(3, answer -> answer.node == 1 && !Fate.failed(answer.text));
        }

        void await(int count, Predicate<Answer> wanted) throws InterruptedException {
            for (int found = 0, seen = 0; found < count; seen++) {
                Answer answer = answers.poll(2, TimeUnit.MINUTES);
                assertThat(answer)
                        .as(
                                "an answer within two minutes; clients that have stopped: %s",
                                running.stream().map(Future::isDone).toList())
                        .isNotNull();
                assertThat(seen)
                        .as("answers, of which only %d of %d were as awaited", found, count)
                        .isLessThan(PATIENCE);
                assertThat(answer.text)
                        .doesNotContain("NullPointerException", "IllegalStateException", "NoSuchElementException");
                found += wanted.test(answer) ? 1 : 0;
            }
        }

        @Override
        public void close() throws ExecutionException, InterruptedException {
            pauseAfter(0);
            for (Future<?> client : running) {
                client.get();
            }
        }
    }
}
