package dev.tenure.cli.internal.escrow;

import dev.tenure.cli.internal.ReportCommand;
import dev.tenure.internal.operations.EscrowOperations;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** The command {@code tenure escrow serve}, which runs an escrow server. */
@Command(
        name = "serve",
        description = "Run an escrow server, which makes new keys each day and destroys old ones.",
        footer = "%nExample: tenure escrow serve --dir /var/lib/tenure-escrow")
final class ServeCommand extends ReportCommand {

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
                    + EscrowOperations.TLS_PASSWORD + ".")
    @Nullable
    Path keyStore;

    @Option(
            names = "--today",
            paramLabel = "DATE",
            description = "Confirm the clock's date in UTC, when it is far from the last run's.")
    @Nullable
    String today;

    @Override
    protected int run() {
        if (port < 0 || port > 65535) {
            throw usage("Give a --port from 0 to 65535.");
        }
        LocalDate confirmed =
                today == null ? null : LocalDate.ofInstant(date(today).apply(ZoneOffset.UTC), ZoneOffset.UTC);
        String password = keyStore == null ? "" : environment().get(EscrowOperations.TLS_PASSWORD);
        if (password == null) {
            throw usage("Set " + EscrowOperations.TLS_PASSWORD + " to the password of " + keyStore + ".");
        }
        PrintWriter err = Objects.requireNonNull(command).commandLine().getErr();
        try (EscrowOperations.Running server = Operations.escrow()
                .serve(
                        directory,
                        new InetSocketAddress(bind, port),
                        keyStore,
                        password,
                        clock(),
                        confirmed,
                        line -> err.println(clock().instant() + " " + line))) {
            print(WordedReport.done(Map.of("url", server.url()), "Listening on " + server.url()));
            // The server may be killed at any moment, so there is nothing to do at shutdown.
            new CountDownLatch(1).await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        return CommandLine.ExitCode.OK;
    }
}
