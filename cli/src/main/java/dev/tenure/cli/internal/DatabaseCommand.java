package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.Engine;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.model.Json;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.order.Erasures;
import dev.tenure.internal.sql.KeptConnection;
import dev.tenure.internal.sql.OwnTransactions;
import dev.tenure.internal.sql.Transactions;
import jakarta.annotation.Nullable;
import java.io.PrintWriter;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.BiFunction;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** A command that works on a database and its key store. */
abstract class DatabaseCommand implements Callable<Integer> {

    @Spec
    @Nullable
    CommandSpec spec;

    @Option(names = "--db", paramLabel = "JDBC_URL", description = "The database. Default: $TENURE_DB.")
    @Nullable
    String db;

    @Option(
            names = "--keys",
            paramLabel = "LOCATION",
            description = "The key store's directory. Default: $TENURE_KEYS.")
    @Nullable
    String keys;

    @Option(names = "--json", description = "Print the report as JSON.")
    boolean json;

    /** Runs work on the installation in the database. */
    final int withEngine(BiFunction<Engine, Transactions, Integer> work) {
        Settings settings = settings();
        try (KeptConnection connection = KeptConnection.toExisting(url())) {
            Transactions transactions = new OwnTransactions(connection);
            try (Installation installation = transactions.run(sql -> Installation.open(
                    sql,
                    Installation.find(sql)
                            .orElseThrow(
                                    () -> new TenureException(
                                            "Tenure is not set up in this database. Check the URL, or start the application once with its policies.")),
                    settings))) {
                return work.apply(
                        new Engine(installation, installation.workspaces(transactions, () -> {}), new Erasures()),
                        transactions);
            }
        }
    }

    final String url() {
        String url = given(db, "--db", "TENURE_DB");
        if (!url.startsWith("jdbc:")) {
            throw usage("--db takes a JDBC URL, such as jdbc:postgresql://localhost/clinic?user=clinic.");
        }
        return url;
    }

    final Settings settings() {
        String location = given(keys, "--keys", "TENURE_KEYS");
        if (location.equals(KeyStore.MEMORY)) {
            throw usage(
                    "A key store in memory belongs to the application's process. Give the application a directory, and use that here.");
        }
        return Settings.of(
                Map.of(TenureSettings.KEYS_LOCATION, location, TenureSettings.CLOCK, main().clock()), new Problems());
    }

    /** Prints a report, and returns the exit status. */
    final int print(Object report, List<String> lines, boolean succeeded) {
        PrintWriter out = spec().commandLine().getOut();
        if (json) {
            out.println(Json.pretty(report));
        } else {
            // Names and reasons are users' text, and must not drive the terminal.
            lines.forEach(line -> out.println(line.replaceAll("\\p{Cc}", " ")));
        }
        return succeeded ? CommandLine.ExitCode.OK : CommandLine.ExitCode.SOFTWARE;
    }

    /** Prints statements exactly, since they are to be run. */
    final int printScript(List<String> statements) {
        spec().commandLine().getOut().println(json ? Json.pretty(statements) : String.join(";\n", statements) + ";");
        return CommandLine.ExitCode.OK;
    }

    /** A date stands for the start of its day in the database's calendar. */
    final Function<ZoneId, Instant> date(String text) {
        try {
            if (text.contains("T")) {
                Instant instant = OffsetDateTime.parse(text).toInstant();
                return zone -> instant;
            }
            LocalDate day = LocalDate.parse(text);
            return zone -> day.atStartOfDay(zone).toInstant();
        } catch (DateTimeParseException e) {
            throw usage("\"" + text + "\" is not a date. Write it like 2031-12-24 or 2031-12-24T18:00:00Z.");
        }
    }

    final ParameterException usage(String message) {
        return new ParameterException(spec().commandLine(), message);
    }

    private String given(@Nullable String option, String name, String variable) {
        return Optional.ofNullable(option)
                .or(() -> main().variable(variable))
                .map(String::strip)
                .filter(value -> !value.isEmpty())
                .orElseThrow(() -> usage("Give " + name + ", or set " + variable + "."));
    }

    private Main main() {
        return (Main) spec().root().userObject();
    }

    private CommandSpec spec() {
        return Objects.requireNonNull(spec);
    }
}
