package dev.tenure.internal.operations.report;

import dev.tenure.Diagnosis;
import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The words and sums that the command line, the console, the starter's log and the policy language have in common. */
public final class Phrases {
    private Phrases() {}

    /** Why a value that is due stays. */
    public static String why(Kept kept) {
        return switch (kept.reason()) {
            case RETAINED -> "retained by " + kept.by();
            case HELD -> "held by " + kept.by();
            case NEEDED -> "needed by " + (kept.by().isEmpty() ? "rows that are not due" : "values under " + kept.by());
        };
    }

    /** How many rows lost values, or would. */
    public static long purgedRows(SweepReport report) {
        return report.purged().stream().mapToLong(Purged::rows).sum();
    }

    /** A policy's name within a sentence, where a name such as "patients" would read as a word of it. */
    public static String named(String policy) {
        return policy.equals("erasure") ? policy : "\"" + policy + "\"";
    }

    /** The doctor's findings, with those together that have the same fix. */
    public static Collection<List<Diagnosis.Finding>> byFix(Diagnosis found) {
        return found.findings().stream()
                .collect(Collectors.groupingBy(
                        finding -> List.of(finding.fix(), finding.statement()),
                        LinkedHashMap::new,
                        Collectors.toList()))
                .values();
    }

    /** The one word that a finding is listed under. */
    public static String topic(Diagnosis.Finding finding) {
        return finding.kind() == Diagnosis.Kind.OPERATION
                ? finding.name()
                : finding.kind().name().toLowerCase(Locale.ROOT);
    }
}
