package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.operations.host.HostCallbacks;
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

/** A command that prints a report, as text or as JSON. */
public abstract class ReportCommand implements Callable<Integer> {
    @Spec
    @Nullable
    CommandSpec spec;

    @Option(names = "--json", description = "Print the report as JSON.")
    boolean json;

    /** Prints a report, and returns the exit status. */
    protected final int print(Object report, List<String> lines, boolean succeeded) {
        if (json) {
            out().println(Json.pretty(report));
        } else {
            // Names and reasons are users' text, and must not drive the terminal.
            lines.forEach(line -> out().println(line.replaceAll("\\p{Cc}", " ")));
        }
        if (out().checkError()) {
            throw new TenureException(
                    "The work is done, but its report could not be written. Check where the output goes.");
        }
        return succeeded ? CommandLine.ExitCode.OK : CommandLine.ExitCode.SOFTWARE;
    }

    /** Prints statements exactly, since they are to be run. */
    protected final int printScript(List<String> statements) {
        out().println(json ? Json.pretty(statements) : String.join(";\n", statements) + ";");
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
