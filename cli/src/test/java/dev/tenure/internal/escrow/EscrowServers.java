package dev.tenure.internal.escrow;

import dev.tenure.support.TestClock;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;

/** Three escrow servers on loopback, numbered from 0, and the file of a site that needs two of them. */
public final class EscrowServers implements AutoCloseable {
    static final String SITE = "clinic";

    final List<String> log = new CopyOnWriteArrayList<>();
    private final Path directory;
    private final TestClock clock;
    private final EscrowServer[] servers = new EscrowServer[3];
    private final String[] urls = new String[3];
    private final String[] tokens = new String[3];

    /** For the servers, setting this clock forward is time really passing. */
    public EscrowServers(Path directory, TestClock clock) {
        this.directory = directory;
        this.clock = clock;
        for (int i = 0; i < servers.length; i++) {
            tokens[i] = EnrolledSites.in(directory(i)).enroll(SITE, false);
            start(i);
        }
    }

    /** The site's escrow file with the default type, 7. It holds the tokens itself. */
    public Path siteFile() {
        return siteFile("\"threshold\": 2", entry(0), entry(1), entry(2));
    }

    public Path siteFile(int type) {
        return siteFile("\"threshold\": 2, \"type\": " + type, entry(0), entry(1), entry(2));
    }

    public void stop(int server) {
        if (servers[server] != null) {
            servers[server].close();
            servers[server] = null;
        }
    }

    /** Starts a stopped server. It gets a new port, so ask for the site's file again. */
    public void start(int server) {
        servers[server] = EscrowServer.start(
                directory(server),
                loopback(),
                timing(clock, Duration.ofSeconds(30)),
                EscrowProtocol.dayOf(clock.instant()),
                log::add);
        urls[server] = servers[server].url();
    }

    public void passDays(int days) {
        clock.set(clock.instant().plus(Duration.ofDays(days)).toString());
    }

    @Override
    public void close() {
        IntStream.range(0, servers.length).forEach(this::stop);
    }

    static EscrowServer.Endpoint loopback() {
        return new EscrowServer.Endpoint(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), null);
    }

    static EscrowServer.Timing timing(Clock clock, Duration request) {
        return new EscrowServer.Timing(
                clock, () -> Duration.between(Instant.EPOCH, clock.instant()), Duration.ofMillis(50), request);
    }

    static String entry(String url, String site, String token) {
        return "{\"url\": \"%s\", \"site\": \"%s\", \"token\": \"%s\"}".formatted(url, site, token);
    }

    static Path write(Path directory, String settings, String... entries) {
        try {
            return Files.writeString(
                    directory.resolve("escrow.json"),
                    "{\"version\": 1, " + settings + ", \"servers\": [" + String.join(",\n", entries) + "]}");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    Path siteFile(String settings, String... entries) {
        return write(directory, settings, entries);
    }

    String entry(int server) {
        return entry(urls[server], SITE, tokens[server]);
    }

    String url(int server) {
        return urls[server];
    }

    String token(int server) {
        return tokens[server];
    }

    Path directory(int server) {
        return directory.resolve("escrow-" + server);
    }
}
