package dev.tenure.cli.internal;

import dev.tenure.Diagnosis;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.StandaloneHost;
import dev.tenure.internal.inspection.health.Doctor;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.policy.model.PolicyProblems;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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
    public Integer call() {
        if (seconds != null && (!values || seconds < 1)) {
            throw usage("--time-limit goes with --values, and takes a number of seconds from 1.");
        }
        try (KeptConnection connection = KeptConnection.toExisting(url())) {
            Transactions transactions = new OwnTransactions(connection);
            // Before the first policy there is no key store to name.
            try (StandaloneHost host = new StandaloneHost(
                    transactions,
                    transactions.run(Installations::find).isPresent()
                            ? settings()
                            : Settings.of(Map.of(), new PolicyProblems()))) {
                Diagnosis found = new Doctor(host, except)
                        .examine(Optional.of(Duration.ofSeconds(Objects.requireNonNullElse(seconds, 60)))
                                .filter(limit -> values));
                if (statements) {
                    return found.statements().isEmpty()
                            ? print(List.of(), List.of("-- There is nothing to suggest."), true)
                            : printScript(found.statements());
                }
                return print(found, lines(found).list(), found.isSound());
            }
        }
    }

    private static ReportLines lines(Diagnosis found) {
        ReportLines lines = new ReportLines(
                found.isSound()
                        ? "Nothing was found against this installation."
                        : "This installation cannot be relied on yet: "
                                + Plural.count(found.findings().size(), "finding") + ".");
        Map<List<String>, List<Diagnosis.Finding>> byFix = found.findings().stream()
                .collect(Collectors.groupingBy(
                        finding -> List.of(finding.fix(), finding.statement()),
                        LinkedHashMap::new,
                        Collectors.toList()));
        byFix.forEach((fix, findings) -> {
            lines.add("");
            findings.forEach(finding -> lines.add((finding.kind() == Diagnosis.Kind.OPERATION
                            ? finding.name()
                            : finding.kind().name().toLowerCase(Locale.ROOT))
                    + ": " + finding.problem()));
            lines.add("  fix: " + fix.get(0)
                            + (fix.get(1).isEmpty() || fix.get(0).endsWith("this statement.")
                                    ? ""
                                    : " Or run this statement."))
                    .each("  ", fix.get(1).isEmpty() ? List.of() : List.of(fix.get(1) + ";"));
        });
        return lines.add("").add("Notes:").each("", found.notes());
    }
}
