package dev.tenure.cli.internal;

import dev.tenure.Diagnosis;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.operations.report.Wording;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure doctor}, which looks for what is unsafe or not covered by a policy. */
@Command(
        name = "doctor",
        description =
                "Say whether this installation can be relied on, and what personal data no policy covers. It changes nothing.",
        footer = {
            "%nExamples:",
            "  tenure doctor --values --except shop.phone",
            "  tenure doctor --statements > policies.sql"
        })
final class DoctorCommand extends DatabaseCommand {
    @Option(
            names = "--values",
            description = "Also sample covered values, and look for them in the other text and JSON columns.")
    boolean values;

    @Option(
            names = "--time-limit",
            paramLabel = "SECONDS",
            description = "With --values: stop searching after this long. Default: 60.")
    @Nullable
    Integer seconds;

    @Option(
            names = "--except",
            paramLabel = "NAME",
            split = ",",
            description = "Leave out this table, column or finding.")
    List<String> except = new ArrayList<>();

    @Option(names = "--statements", description = "Print only the suggested statements, for `tenure sql -f`.")
    boolean statements;

    @Override
    protected int run() {
        if (seconds != null && (!values || seconds < 1)) {
            throw usage("--time-limit goes with --values, and takes a number of seconds from 1.");
        }
        Diagnosis found = operations()
                .health()
                .doctor(
                        except,
                        Optional.of(Duration.ofSeconds(Objects.requireNonNullElse(seconds, 60)))
                                .filter(limit -> values));
        if (statements) {
            return found.statements().isEmpty()
                    ? print(WordedReport.done(List.of(), "-- There is nothing to suggest."))
                    : printScript(found.statements());
        }
        return print(Wording.of(found));
    }
}
