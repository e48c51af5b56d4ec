package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.io.PrintWriter;
import java.time.Clock;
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
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The base of the commands. It prints a report as text or as JSON, and turns a wrong argument into a message on usage. */
public abstract class ReportCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Option(names = "--json", description = "Print the report as JSON.")
    boolean json;

    @Override
    public final Integer call() {
        try {
            return run();
        } catch (UsageException e) {
            throw usage(String.valueOf(e.getMessage()));
        }
    }

    /** Checks the options, calls one operation, prints its report, and returns the exit status. */
    protected abstract int run();

    /** Prints a report, and returns the exit status. */
    protected final int print(WordedReport report) {
        if (json) {
            out().println(report.json());
        } else {
            // Names and reasons are users' text, and must not drive the terminal.
            report.lines().forEach(line -> out().println(line.replaceAll("\\p{Cc}", " ")));
        }
        if (out().checkError()) {
            throw new TenureException(
                    "The work is done, but its report could not be written. Check where the output goes.");
        }
        return report.succeeded() ? CommandLine.ExitCode.OK : CommandLine.ExitCode.SOFTWARE;
    }

    /** Prints statements exactly, since they are to be run. */
    protected final int printScript(List<String> statements) {
        out().println(
                        json
                                ? new WordedReport(statements, statements, true).json()
                                : String.join(";\n", statements) + ";");
        return CommandLine.ExitCode.OK;
    }

    /** A date stands for the start of its day in the database's calendar. */
    protected final Function<ZoneId, Instant> date(String text) {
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

    protected final ParameterException usage(String message) {
        return new ParameterException(spec().commandLine(), message);
    }

    /** An option's value, or else that of a variable of the environment. */
    protected final String given(@Nullable String option, String name, String variable) {
        return optional(option, variable).orElseThrow(() -> usage("Give " + name + ", or set " + variable + "."));
    }

    protected final Optional<String> optional(@Nullable String option, String variable) {
        return Optional.ofNullable(option)
                .or(() -> Optional.ofNullable(environment().get(variable)))
                .map(String::strip)
                .filter(value -> !value.isEmpty());
    }

    protected final Map<String, String> environment() {
        return main().environment();
    }

    protected final Clock clock() {
        return main().clock();
    }

    final HostCallbacks callbacks() {
        return main();
    }

    protected final PrintWriter out() {
        main().wipeProgress();
        return spec().commandLine().getOut();
    }

    private Main main() {
        return (Main) spec().root().userObject();
    }

    private CommandSpec spec() {
        return Objects.requireNonNull(spec);
    }
}
