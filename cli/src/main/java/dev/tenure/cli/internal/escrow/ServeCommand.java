package dev.tenure.cli.internal.escrow;

import dev.tenure.cli.internal.ReportCommand;
import dev.tenure.internal.escrow.EscrowProtocol;
import dev.tenure.internal.escrow.EscrowServer;
import dev.tenure.internal.escrow.TlsContexts;
import jakarta.annotation.Nullable;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import javax.net.ssl.SSLContext;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
        name = "serve",
        description = "Run an escrow server, which makes new keys each day and destroys old ones.",
        footer = "%nExample: tenure escrow serve --dir /var/lib/tenure-escrow")
final class ServeCommand extends ReportCommand {
    /** Limits that the JDK's server takes only from system properties. */
    private static final Map<String, String> LIMITS = Map.of(
            "jdk.httpserver.maxConnections", "256",
            "sun.net.httpserver.maxReqHeaderSize", "8192",
            "sun.net.httpserver.idleInterval", "10");

    @Spec
    @Nullable
    CommandSpec command;

    @Option(
            names = "--dir",
            required = true,
            paramLabel = "DIRECTORY",
            description = "The server's directory. Never back up its keys.")
    Path directory = Path.of("");

    @Option(
            names = "--bind",
            paramLabel = "ADDRESS",
            description = "The address to listen on. Any but loopback needs TLS. Default: 127.0.0.1.")
    String bind = "127.0.0.1";

    @Option(names = "--port", paramLabel = "PORT", description = "The port, or 0 for any free one. Default: 8479.")
    int port = 8479;

    @Option(
            names = "--tls-key-store",
            paramLabel = "FILE",
            description = "A PKCS#12 file with the server's key and certificate. Its password is $"
                    + TlsContexts.PASSWORD + ".")
    @Nullable
    Path keyStore;

    @Option(
            names = "--today",
            paramLabel = "DATE",
            description = "Confirm the clock's date in UTC, when it is far from the last run's.")
    @Nullable
    String today;

    @Override
    public Integer call() {
        if (port < 0 || port > 65535) {
            throw usage("Give a --port from 0 to 65535.");
        }
        LocalDate confirmed =
                today == null ? null : EscrowProtocol.dayOf(date(today).apply(ZoneOffset.UTC));
        EscrowServer.Endpoint endpoint = new EscrowServer.Endpoint(new InetSocketAddress(bind, port), tls());
        LIMITS.forEach(System.getProperties()::putIfAbsent);
        PrintWriter err = Objects.requireNonNull(command).commandLine().getErr();
        try (EscrowServer server = EscrowServer.start(
                directory,
                endpoint,
                EscrowServer.Timing.of(clock()),
                confirmed,
                line -> err.println(clock().instant() + " " + line))) {
            print(Map.of("url", server.url()), List.of("Listening on " + server.url()), true);
            // The server may be killed at any moment, so there is nothing to do at shutdown.
            new CountDownLatch(1).await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return CommandLine.ExitCode.OK;
    }

    private @Nullable SSLContext tls() {
        if (keyStore == null) {
            return null;
        }
        String password = environment().get(TlsContexts.PASSWORD);
        if (password == null) {
            throw usage("Set " + TlsContexts.PASSWORD + " to the password of " + keyStore + ".");
        }
        return TlsContexts.serving(keyStore, password);
    }
}
