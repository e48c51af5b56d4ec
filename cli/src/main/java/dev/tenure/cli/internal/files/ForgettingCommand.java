package dev.tenure.cli.internal.files;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.files.ExpiryApproval;
import dev.tenure.internal.files.FileProblem;
import dev.tenure.internal.files.KeyRevocation;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.policy.schedule.TimeSpan;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import picocli.CommandLine.Option;

/** A command that forgets the keys of copies, up to a date. */
abstract class ForgettingCommand extends KeysOnlyCommand {

    @Option(
            names = "--before",
            paramLabel = "DATE",
            description = "Only what was sealed before this date. A day begins in UTC.")
    @Nullable
    String before;

    @Option(names = "--older-than", paramLabel = "PERIOD", description = "The same by age, such as P3Y.")
    @Nullable
    String olderThan;

    @Option(
            names = "--scheduled",
            description =
                    "For cron: if the last run was longer ago than $TENURE_SWEEP_MAX_GAP, forget no key until someone has run this by hand.")
    boolean scheduled;

    /** Refuses a scheduled run that has to wait. Only an age depends on the clock. */
    final void checkClock(KeyStore store, boolean dryRun) {
        if (!dryRun && (scheduled || olderThan != null)) {
            new ExpiryApproval(store, settings().limits(), clock().instant())
                    .ask(scheduled)
                    .ifPresent(waits -> {
                        throw new TenureException(waits);
                    });
        }
    }

    final Optional<Instant> cutoff() {
        if (before != null && olderThan != null) {
            throw usage("Give either --before or --older-than.");
        }
        Instant now = clock().instant();
        if (olderThan != null) {
            try {
                TimeSpan age = TimeSpan.parse(olderThan.strip());
                return Optional.of(now.atZone(ZoneOffset.UTC)
                        .minus(age.calendar())
                        .minus(age.clock())
                        .toInstant());
            } catch (TenureException e) {
                throw usage("--older-than: " + e.getMessage());
            }
        }
        Optional<Instant> date =
                Optional.ofNullable(before).map(text -> date(text.strip()).apply(ZoneOffset.UTC));
        if (date.filter(now::isBefore).isPresent()) {
            throw usage("--before " + before + " lies in the future, so it would take every copy. Check the date.");
        }
        return date;
    }

    final int print(KeyRevocation.Report report, String lastLine) {
        ReportLines lines = new ReportLines((report.dryRun() ? "Would revoke" : "Revoked") + " every copy of "
                        + Plural.count(report.revoked().size(), "file") + ", and the older copies of "
                        + report.shortened().size() + ".")
                .each("every copy: ", report.revoked())
                .each("older copies: ", report.shortened())
                .each("older copies left: ", FileProblem.lines(report.olderCopiesLeft()))
                .each("no longer tracked: ", report.untracked())
                .each("NOT REVOKED: ", FileProblem.lines(report.kept()));
        return print(
                report,
                (lastLine.isEmpty() ? lines : lines.add(lastLine)).list(),
                report.kept().isEmpty());
    }
}
