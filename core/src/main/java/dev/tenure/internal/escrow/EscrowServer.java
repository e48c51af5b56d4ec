package dev.tenure.internal.escrow;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Clock;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;

/** The HTTP server that releases shares of sites' backup keys, until it destroys its own keys for them some days later. */
public final class EscrowServer implements AutoCloseable {
    /**
     * The clocks and the time limits of a server.
     *
     * @param tick how often an idle server looks at the time
     * @param request how long a connection may take, from its first byte to the end of the answer
     */
    public record Timing(Clock clock, Supplier<Duration> uptime, Duration tick, Duration request) {
        public static Timing of(Clock clock) {
            return new Timing(
                    clock, () -> Duration.ofNanos(System.nanoTime()), Duration.ofSeconds(10), Duration.ofSeconds(10));
        }
    }

    /** Where to listen. Tokens and shares leave the machine only under TLS. */
    public record Endpoint(
            InetSocketAddress address, @Nullable SSLContext tls) {
        public Endpoint {
            if (address.isUnresolved()) {
                throw new TenureException("The address to bind to is unknown. Give one of this machine's addresses.");
            }
            if (tls == null && !address.getAddress().isLoopbackAddress()) {
                throw new TenureException(
                        "Without TLS the server binds only to loopback. Give --tls-key-store, or leave out --bind.");
            }
        }

        HttpServer bind() {
            try {
                if (tls == null) {
                    return HttpServer.create(address, 0);
                }
                HttpsServer server = HttpsServer.create(address, 0);
                server.setHttpsConfigurator(new HttpsConfigurator(tls));
                return server;
            } catch (IOException e) {
                throw new TenureException(
                        "Could not listen on " + address.getHostString() + ", port " + address.getPort() + ": "
                                + e.getMessage() + ". Choose another --port or --bind.",
                        e);
            }
        }
    }

    private final FileChannel lock;
    private final HttpServer http;
    private final ExecutorService workers = Executors.newCachedThreadPool();
    // Two threads, so that a slow disk does not hold up the deadlines.
    private final ScheduledExecutorService timer = Executors.newScheduledThreadPool(2);

    private EscrowServer(FileChannel lock, HttpServer http) {
        this.lock = lock;
        this.http = http;
    }

    /**
     * Starts a server on its directory.
     *
     * @param today the date according to the operator, which vouches for a clock that is far from the last run
     */
    public static EscrowServer start(
            Path directory, Endpoint endpoint, Timing timing, @Nullable LocalDate today, Consumer<String> log) {
        EnrolledSites sites = EnrolledSites.in(directory);
        if (!Files.isDirectory(sites.folder().path())) {
            throw new TenureException(
                    directory + " is not an escrow server's directory. Check the path, or make it with"
                            + " \"tenure escrow enroll\".");
        }
        try {
            FileChannel lock =
                    FileChannel.open(directory.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
            try {
                requireAlone(lock, directory);
                DailyKeyRing keys = new DailyKeyRing(
                        new PrivateDirectory(directory.resolve("keys")),
                        new JumpProofTime(timing.clock, timing.uptime, log),
                        today,
                        log);
                EscrowServer server = new EscrowServer(lock, endpoint.bind());
                server.serve(keys, new EscrowRequestHandler(keys, sites, timing.uptime, log), timing);
                return server;
            } catch (IOException | RuntimeException e) {
                lock.close();
                throw e;
            }
        } catch (IOException e) {
            throw new TenureException(
                    "Could not use " + directory + ": " + e + ". Check that this user may write to it.", e);
        }
    }

    private static void requireAlone(FileChannel lock, Path directory) throws IOException {
        String taken =
                "Another escrow server is using " + directory + ". Stop it, or give this one a directory of its own.";
        try {
            if (lock.tryLock() == null) {
                throw new TenureException(taken);
            }
        } catch (OverlappingFileLockException e) {
            throw new TenureException(taken, e);
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Both tasks end with the timer, and neither has a result.
    private void serve(DailyKeyRing keys, EscrowRequestHandler requests, Timing timing) {
        http.createContext("/", requests);
        // The JDK reads the handshake and the headers in this task too, and an interrupt closes its connection.
        http.setExecutor(exchange -> {
            Future<?> running = workers.submit(exchange);
            timer.schedule(() -> running.cancel(true), timing.request.toMillis(), TimeUnit.MILLISECONDS);
        });
        timer.scheduleWithFixedDelay(keys::turn, timing.tick.toMillis(), timing.tick.toMillis(), TimeUnit.MILLISECONDS);
        http.start();
    }

    public String url() {
        String host = http.getAddress().getAddress().getHostAddress();
        return (http instanceof HttpsServer ? "https://" : "http://") + (host.contains(":") ? "[" + host + "]" : host)
                + ":" + http.getAddress().getPort();
    }

    @Override
    public void close() {
        http.stop(0);
        try (lock) {
            for (ExecutorService threads : List.of(workers, timer)) {
                threads.shutdownNow();
                threads.awaitTermination(10, TimeUnit.SECONDS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
