package dev.tenure.cli.internal;

import dev.tenure.Verification;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.write.verify.Verifier;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "verify",
        description = "Compare live rows with their shadows, and check the snapshots and the ledger.",
        footer = "%nExample: tenure verify --repair")
final class VerifyCommand extends DatabaseCommand {

    @Option(
            names = "--repair",
            description = "Settle the differences, archiving from the shadows. Exits with 0 if none is left.")
    boolean repair;

    @Option(
            names = "--accept-losses",
            description = "With --repair, also remove the snapshots that cannot be read, and log that.")
    boolean acceptLosses;

    @Override
    public Integer call() {
        if (acceptLosses && !repair) {
            throw usage("--accept-losses removes snapshots, so it needs --repair.");
        }
        return withEngine((engine, transactions) -> {
            List<Long> lost = acceptLosses ? engine.giveUpLostSnapshots() : List.of();
            Verifier.Result result = engine.verify(repair);
            Verification found = result.found();
            Set<Verification.Difference> left = Set.copyOf(result.unrepaired());
            return print(
                    new TreeMap<>(Map.of(
                            "rows",
                            found.rows(),
                            "snapshots",
                            found.snapshots(),
                            "differences",
                            found.differences(),
                            "unrepaired",
                            result.unrepaired(),
                            "lostSnapshots",
                            lost)),
                    new ReportLines("Checked " + Plural.count(found.rows(), "row") + " and "
                                    + Plural.count(found.snapshots(), "snapshot") + ": "
                                    + (found.isClean()
                                            ? "clean."
                                            : Plural.count(found.differences().size(), "difference") + "."))
                            .each(
                                    "",
                                    found.differences().stream()
                                            .map(d -> (left.contains(d) ? "" : "repaired: ") + d.table()
                                                    + (d.id() == 0 ? "" : " " + d.id()) + ": " + d.problem())
                                            .toList())
                            .each(
                                    "LOST: snapshot ",
                                    lost.stream().map(String::valueOf).toList())
                            .list(),
                    left.isEmpty());
        });
    }
}
