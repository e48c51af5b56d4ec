package dev.tenure.cli.internal;

import dev.tenure.internal.inspection.audit.RetentionReportReader;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "report",
        description = "Write the retention schedule: each column's policies, and what is due, held and overdue.",
        footer = "%nExample: tenure report --out schedule.csv")
final class RetentionReportCommand extends DatabaseCommand {
    @Mixin
    DocumentOptions document = new DocumentOptions();

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> document.write(this, new RetentionReportReader(engine).document()));
    }
}
