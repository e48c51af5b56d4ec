package dev.tenure.cli.internal.keys;

import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.operations.report.ReportLines;
import java.util.List;

/** What is printed of a key backup. */
public final class KeyBackupLines {
    private KeyBackupLines() {}

    public static List<String> of(KeyBackup.Report report) {
        ReportLines lines =
                new ReportLines("Wrote key backup " + report.id() + " to " + report.file() + ", and read it back.");
        if (report.escrowedUntil() != null) {
            lines.add("  The escrow servers release its key until " + report.escrowedUntil() + ".");
        }
        report.forgotten()
                .forEach(old -> lines.add("  Forgot the key of backup " + old.id() + " of " + old.at() + "."
                        + (old.openUntil() != null ? " The escrow servers do by " + old.openUntil() + "." : "")
                        + (old.handedOut()
                                ? " Once the new key is on paper or in escrow, destroy any paper with the old: it brings purged values back."
                                : "")));
        return lines.each("warning: ", report.warnings()).list();
    }
}
