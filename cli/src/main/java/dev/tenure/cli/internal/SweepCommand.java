package dev.tenure.cli.internal;

import dev.tenure.SweepReport;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.SweepApproval;
import dev.tenure.internal.operations.report.ReportLines;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "sweep",
        description = "Purge what is due: live values, snapshots, then keys.",
        footer = "%nExample: tenure sweep --dry-run --as-of 2031-01-01")
final class SweepCommand extends DatabaseCommand {

    @Option(names = "--dry-run", description = "Only report.")
    boolean dryRun;

    @Option(names = "--as-of", paramLabel = "DATE", description = "With --dry-run, report for this date.")
    @Nullable
    String asOf;

    @Option(
            names = "--scheduled",
            description =
                    "For cron: wait until someone has swept by hand after a restore or a policy change, when the last sweep was longer ago than"
                            + " $TENURE_SWEEP_MAX_GAP, or when more is due than $TENURE_SWEEP_MAX_ROWS. Both default to the application's settings.")
    boolean scheduled;

    @Option(
            names = "--skip-actions",
            description = "Also purge the rows before whose purge the application would act, without that action.")
    boolean skipActions;

    @Override
    public Integer call() {
        if (asOf != null && !dryRun) {
            throw usage("Nothing is destroyed for a pretended date. Add --dry-run, or leave out --as-of.");
        }
        Function<ZoneId, Instant> date = asOf == null ? null : date(asOf);
        return withEngine((engine, transactions) -> {
            SweepReport report = !dryRun
                    ? (skipActions
                                    ? new RetentionEngine(engine.installation(), engine.spaces(), engine.erasures())
                                    : engine)
                            .sweep(scheduled)
                    : engine.preview(engine.spaces()
                            .run(space -> date == null
                                    ? space.now()
                                    : date.apply(space.schedule().zone())));
            boolean waits =
                    scheduled && report.notes().stream().anyMatch(note -> note.startsWith(SweepApproval.WAITING));
            return print(
                    report,
                    new ReportLines((dryRun ? "Dry run as of " : "Sweep as of ")
                                    + report.asOf()
                                    + (report.purged().isEmpty()
                                            ? (report.isComplete() && !waits
                                                    ? ": no values to purge."
                                                    : ": nothing was purged.")
                                            : ":"))
                            .purged(dryRun ? "would purge" : "purged", report.purged())
                            .kept(report.kept())
                            .add(
                                    dryRun
                                            ? "  Would remove " + Plural.count(report.snapshotsRemoved(), "snapshot")
                                                    + "."
                                            : "  Removed " + Plural.count(report.snapshotsRemoved(), "snapshot")
                                                    + " and destroyed " + Plural.count(report.keysDestroyed(), "key")
                                                    + ".")
                            .each("FAILED: ", report.failures())
                            .each("", report.notes())
                            .list(),
                    report.isComplete());
        });
    }
}
