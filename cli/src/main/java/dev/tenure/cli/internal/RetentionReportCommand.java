package dev.tenure.cli.internal;

import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The command {@code tenure report}, which writes the retention schedule. */
@Command(
        name = "report",
        description = "Write the retention schedule: each column's policies, and what is due, held and overdue.",
        footer = "%nExample: tenure report --out schedule.csv")
final class RetentionReportCommand extends DatabaseCommand {
    @Mixin
    DocumentOptions document = new DocumentOptions();

    @Override
    protected int run() {
        return operations().health().retentionReport(report -> document.write(this, report));
    }
}
