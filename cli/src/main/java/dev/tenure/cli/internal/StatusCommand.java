package dev.tenure.cli.internal;

import dev.tenure.annotations.StartAt;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.policy.Policy;
import java.util.Objects;
import picocli.CommandLine.Command;

@Command(
        name = "status",
        footer = "%nExample: tenure status --json",
        description = "Show the policies, the policed tables and what is pending.")
final class StatusCommand extends DatabaseCommand {

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> {
            Status status = Status.of(engine);
            ReportLines lines = new ReportLines("Database " + status.databaseId()
                            + (status.owner() ? " owns" : " is a copy, and destroys no key in") + " key store "
                            + status.keyStoreId() + ".")
                    .add("Catalog version " + status.catalogVersion()
                            + (status.backfilled() ? "" : ", not yet applied to all rows") + "; dates in zone "
                            + status.zone() + ".")
                    .add("Policies:")
                    .each(
                            "",
                            status.policies().stream()
                                    .map(StatusCommand::describe)
                                    .toList())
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
            return print(status, lines.list(), true);
        });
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
}
