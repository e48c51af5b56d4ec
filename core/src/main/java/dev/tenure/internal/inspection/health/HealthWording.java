package dev.tenure.internal.inspection.health;

import dev.tenure.Verification;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.write.verify.Verifier;
import dev.tenure.policy.Policy;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/** Words the status of an installation, and what a comparison of rows with their shadows found. */
public final class HealthWording {
    private HealthWording() {}

    public static WordedReport of(Status status) {
        ReportLines lines = new ReportLines("Database " + status.databaseId()
                        + (status.owner() ? " owns" : " is a copy, and destroys no key in") + " key store "
                        + status.keyStoreId() + ".")
                .add("Catalog version " + status.catalogVersion()
                        + (status.backfilled() ? "" : ", not yet applied to all rows") + "; dates in zone "
                        + (status.zone().equals("Z") ? "UTC" : status.zone()) + ".")
                .add("Policies:")
                .each(
                        "",
                        status.policies().stream().map(HealthWording::describe).toList())
                .add("Policed tables:")
                .each("", status.policedTables());
        if (!status.overlaps().isEmpty()) {
            lines.add("Overlaps:").each("", status.overlaps());
        }
        lines.add("Rows: " + status.liveRows() + " live, " + status.deletedRows() + " deleted, " + status.dueRows()
                        + " due. Snapshots: " + status.snapshots() + ". Holds: " + status.holds() + ".")
                .add("Ledger head: " + status.ledgerHead())
                .add("Master key: " + status.keys().masterKey() + ". Last key backup: "
                        + Objects.toString(status.keys().lastKeyBackup(), "none") + ".")
                .add("Health:")
                .each(
                        "",
                        status.checks().stream()
                                .map(check -> (check.warns() ? "warning: " : "") + check.words())
                                .toList());
        return new WordedReport(status, lines.list(), true);
    }

    private static String describe(Policy policy) {
        boolean purges = policy.kind() == Policy.Kind.PURGE;
        return policy.name() + ": " + (purges ? "purge " : "retain ") + policy.declaredOn()
                + (policy.attributes().isEmpty() ? "" : " " + policy.attributes())
                + (policy.exclude().isEmpty() ? "" : " but " + policy.exclude())
                + (policy.include().isEmpty() ? "" : " with " + policy.include())
                + (policy.period().isEmpty()
                        ? (purges ? " on erasure" : " permanently")
                        : " " + policy.period() + (purges ? " after " : " from ")
                                + (policy.startAt() == StartAt.ANCHOR ? "" : "the " + policy.startAt() + " of ")
                                + policy.from() + (policy.orFrom().isEmpty() ? "" : " or else " + policy.orFrom()))
                + (policy.when().isEmpty() ? "" : " when " + policy.when())
                + (policy.afterDelete().isEmpty() ? "" : ", and " + policy.afterDelete() + " after a delete")
                + (policy.exact() ? ", exact" : "");
    }

    /**
     * Words what a comparison found.
     *
     * @param lost the snapshots that were removed because they cannot be read
     */
    public static WordedReport of(Verifier.Result result, List<Long> lost) {
        Verification found = result.found();
        Set<Verification.Difference> left = Set.copyOf(result.unrepaired());
        return new WordedReport(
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
    }
}
