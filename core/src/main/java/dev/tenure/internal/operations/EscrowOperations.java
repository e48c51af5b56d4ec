package dev.tenure.internal.operations;

import dev.tenure.internal.escrow.EnrolledSites;
import dev.tenure.internal.escrow.EscrowServer;
import dev.tenure.internal.escrow.TlsContexts;
import jakarta.annotation.Nullable;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.time.LocalDate;
import java.util.Map;
import java.util.function.Consumer;

/** Running an escrow server, which holds shares of other sites' backup keys for some days. */
public final class EscrowOperations {
    /** The variable of the environment that has the password of the server's TLS key. */
    public static final String TLS_PASSWORD = TlsContexts.PASSWORD;

    /** Limits that the JDK's server takes only from system properties. */
    private static final Map<String, String> LIMITS = Map.of(
            "jdk.httpserver.maxConnections", "256",
            "sun.net.httpserver.maxReqHeaderSize", "8192",
            "sun.net.httpserver.idleInterval", "10");

    /** A server that runs until it is stopped. */
    public record Running(String url, Runnable stop) implements AutoCloseable {
        @Override
        public void close() {
            stop.run();
        }
    }

    EscrowOperations() {}

    /** Admits a site, and returns its token, which is stored nowhere. */
    public String enroll(Path directory, String site, boolean replace) {
        return EnrolledSites.in(directory).enroll(site, replace);
    }

    /**
     * Starts a server.
     *
     * @param tlsKeyStore a PKCS#12 file; null for plain HTTP, which only loopback may have
     * @param today the date according to the operator, which vouches for a clock that is far from the last run
     */
    public Running serve(
            Path directory,
            InetSocketAddress address,
            @Nullable Path tlsKeyStore,
            String tlsPassword,
            Clock clock,
            @Nullable LocalDate today,
            Consumer<String> log) {
        EscrowServer.Endpoint endpoint = new EscrowServer.Endpoint(
                address, tlsKeyStore == null ? null : TlsContexts.serving(tlsKeyStore, tlsPassword));
        LIMITS.forEach(System.getProperties()::putIfAbsent);
        EscrowServer server = EscrowServer.start(directory, endpoint, EscrowServer.Timing.of(clock), today, log);
        return new Running(server.url(), server::close);
    }
}
