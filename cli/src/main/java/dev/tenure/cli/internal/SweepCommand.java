package dev.tenure.cli.internal;

import jakarta.annotation.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure sweep}, which purges what is due. */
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
    protected int run() {
        if (asOf != null && !dryRun) {
            throw usage("Nothing is destroyed for a pretended date. Add --dry-run, or leave out --as-of.");
        }
        return print(
                dryRun
                        ? operations().sweeps().preview(asOf == null ? null : date(asOf))
                        : operations().sweeps().run(scheduled, skipActions));
    }
}
