package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.DatabaseCommand;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.engine.SweepApproval;
import dev.tenure.internal.lifecycle.prune.KeyPruning;
import dev.tenure.internal.operations.report.ReportLines;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.Function;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "prune",
        description =
                "Destroy the keys that no sweep would reach: of rows deleted long ago that have no date, and of discarded writes.",
        footer = "%nExample: tenure keys prune --before 2030-01-01")
final class PruneKeysCommand extends DatabaseCommand {
    @Option(
            names = "--before",
            required = true,
            paramLabel = "DATE",
            description = "Only rows deleted, and unclaimed keys made, before this date.")
    String before = "";

    @Option(names = "--confirm", description = "Destroy them. Without this it is a dry run.")
    boolean confirm;

    @Option(
            names = "--scheduled",
            description =
                    "For cron: destroy nothing while scheduled sweeps wait, as they do when the clock may have jumped.")
    boolean scheduled;

    @Override
    public Integer call() {
        Function<ZoneId, Instant> date = date(before);
        return withEngine((engine, transactions) -> {
            String reason = scheduled ? new SweepApproval(engine.installation(), engine.spaces()).reasonToWait() : "";
            if (!reason.isEmpty()) {
                throw new TenureException("Nothing was pruned. " + SweepApproval.waiting(reason));
            }
            KeyPruning.Report report = engine.prune(
                    engine.spaces().run(space -> date.apply(space.schedule().zone())), confirm);
            ReportLines lines = new ReportLines((confirm ? "Pruned" : "Would prune") + " the values of "
                    + Plural.count(report.deletedRows(), "deleted row") + ", and "
                    + Plural.count(report.unclaimedKeys(), "unclaimed key") + ". No backup "
                    + (confirm ? "gives" : "would give") + " them back.");
            if (report.protectedRows() > 0) {
                lines.add("  Held or retained, and left: " + Plural.count(report.protectedRows(), "deleted row") + ".");
            }
            if (report.undatedRows() > 0) {
                lines.add("  Deleted at an unknown time, and left: " + Plural.count(report.undatedRows(), "row")
                        + ". They count as deleted at the first run with --confirm.");
            }
            lines.each("", report.notes())
                    .add(
                            confirm
                                    ? "  Destroyed " + Plural.count(report.keysDestroyed(), "key") + "."
                                    : "  This was a dry run. To destroy them, add --confirm.");
            return print(report, lines.list(), true);
        });
    }
}
