package dev.tenure.internal.escrow;

import dev.tenure.TenureException;
import dev.tenure.internal.escrow.EscrowException.Reason;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletionService;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What came of asking several servers at once. Failures are kept by URL. */
record ServerAnswers<T>(List<T> answers, SortedMap<String, EscrowException> failures) {
    /** Stops waiting as soon as the answers are enough. */
    static <T> ServerAnswers<T> of(
            List<EscrowClient> servers, Function<EscrowClient, T> question, Predicate<List<T>> enough) {
        ServerAnswers<T> asked = new ServerAnswers<>(new ArrayList<>(), new TreeMap<>());
        ExecutorService threads = Executors.newCachedThreadPool();
        try {
            CompletionService<T> finished = new ExecutorCompletionService<>(threads);
            IdentityHashMap<Future<T>, EscrowClient> waiting = new IdentityHashMap<>();
            servers.forEach(server -> waiting.put(finished.submit(() -> question.apply(server)), server));
            while (!waiting.isEmpty() && !enough.test(asked.answers)) {
                Future<T> next = finished.take();
                EscrowClient server = Objects.requireNonNull(waiting.remove(next));
                try {
                    asked.answers.add(next.get());
                } catch (ExecutionException e) {
                    if (!(e.getCause() instanceof EscrowException failure)) {
                        throw new IllegalStateException(e);
                    }
                    asked.failures.put(server.url(), failure);
                }
            }
            return asked;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new TenureException("Interrupted while waiting for the escrow servers. Try again.", e);
        } finally {
            threads.shutdownNow();
        }
    }

    long count(Reason reason) {
        return failures.values().stream()
                .filter(failure -> failure.reason() == reason)
                .count();
    }

    /** What the site can best put right to get so many more answers. */
    Reason obstacle(int missing) {
        if (count(Reason.NOT_AUTHORISED) >= missing) {
            return Reason.NOT_AUTHORISED;
        }
        return Stream.of(Reason.UNREACHABLE, Reason.NOT_AUTHORISED)
                .filter(reason -> count(reason) > 0)
                .findFirst()
                .orElse(Reason.FAULTY);
    }

    List<String> lines() {
        return failures.entrySet().stream()
                .map(failure -> failure.getKey() + " " + failure.getValue().getMessage())
                .toList();
    }

    EscrowException failure(Reason reason, String headline) {
        return new EscrowException(
                reason, headline + lines().stream().map(line -> "\n  " + line).collect(Collectors.joining()));
    }
}
