package dev.tenure.internal.policy.schedule;

import dev.tenure.TenureSettings;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * How long the user keeps disk snapshots, base backups and WAL archives. Those hold the live tables in the clear, so
 * destroying a key does not reach them, and reports say when a purged value will have left them.
 *
 * @param terms each period that is or was stated, the one in force first; empty if none is
 * @param disagreement says that this process was given another period than the recorded one; empty if it was not
 */
public record BackupWindow(List<Term> terms, String disagreement) {
    /** The period that says that there are no physical backups. */
    public static final String NONE_KEPT = "P0D";

    private static final String NOT_COVERED =
            "Disk snapshots, base backups and WAL archives of the database are not covered, and keep purged values"
                    + " until they are deleted. State how long they are kept in " + TenureSettings.PHYSICAL_BACKUPS_KEPT
                    + ".";

    /**
     * A period for which backups were kept.
     *
     * @param until when another replaced it; backups from before then may still be kept that long
     */
    public record Term(String period, Instant until) {
        Instant leftBy(Instant purgedAt) {
            return TimeSpan.parse(period)
                    .addTo((until.isBefore(purgedAt) ? until : purgedAt).atZone(ZoneOffset.UTC))
                    .toInstant();
        }
    }

    /** When a value that is purged at an instant has left the physical backups; empty if no period is stated. */
    public Optional<Instant> leftBy(Instant purgedAt) {
        return terms.stream()
                .map(term -> term.leftBy(purgedAt))
                .max(Comparator.naturalOrder())
                .map(date -> date.isBefore(purgedAt) ? purgedAt : date);
    }

    /** The date for what is purged at an instant, or that there is none, in words. */
    public String sentence(Instant purgedAt) {
        return leftBy(purgedAt)
                .map(date -> (date.equals(purgedAt)
                                ? "The settings say that no physical backups are kept"
                                : "Physical backups are kept for " + period(purgedAt, date))
                        + ", so a value purged on " + purgedAt.truncatedTo(ChronoUnit.SECONDS)
                        + " has left every backup by " + shown(date)
                        + ", provided that its key is gone for good by then.")
                .orElse(NOT_COVERED);
    }

    /** What a receipt or a report of a purge says. */
    public List<String> notes(Instant purgedAt) {
        return disagreement.isEmpty() ? List.of(sentence(purgedAt)) : List.of(sentence(purgedAt), disagreement);
    }

    /** A date in a sentence is rounded up to the second, so that it is never early. */
    public static Instant shown(Instant date) {
        return date.plusNanos(999_999_999).truncatedTo(ChronoUnit.SECONDS);
    }

    private String period(Instant purgedAt, Instant date) {
        Term longest = terms.stream()
                .filter(term -> term.leftBy(purgedAt).equals(date))
                .findFirst()
                .orElseThrow();
        return longest.period
                + (longest.until.isBefore(Schedule.NEVER) ? " if they were taken before " + shown(longest.until) : "");
    }
}
