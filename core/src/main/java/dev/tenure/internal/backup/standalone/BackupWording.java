package dev.tenure.internal.backup.standalone;

import dev.tenure.internal.backup.check.BackupProof;
import dev.tenure.internal.backup.check.DumpCheck;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.dump.ReplicaBackup;
import dev.tenure.internal.backup.keys.KeyBackupRun;
import dev.tenure.internal.backup.restore.LiveTableRebuild;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Words the reports of backups, of their checks and proofs, and of restores. */
public final class BackupWording {
    private BackupWording() {}

    static WordedReport of(Path file, Backup.Report report) {
        String headline =
                "Wrote " + file + ": " + report.bytes() + " bytes, " + holding(report.rows(), report.snapshots());
        return settled(headline, report.repaired(), report.warnings())
                .each("copy: ", report.copies())
                .report(report, report.warnings().isEmpty());
    }

    static WordedReport of(ReplicaBackup.Report report) {
        ReportLines lines = settled(
                        "The replica is ready to be backed up: " + Plural.count(report.tables(), "table") + ", "
                                + holding(report.rows(), report.snapshots()),
                        report.repaired(),
                        report.warnings())
                .each("copy: ", report.copies())
                .each("put right in the publication: ", report.published())
                .each("note: ", report.notes());
        lines.add("  What other programs wrote to policed tables while this ran may be missing until the next update.");
        if (!report.copiedAnew().isEmpty()) {
            lines.add("  All of it was copied, because " + report.copiedAnew() + ".");
        }
        if (!report.exposed().isEmpty()) {
            lines.add("  WARNING: earlier backups and their WAL hold " + String.join(", ", report.exposed())
                    + " in the clear. Take a full backup now, and expire all before it.");
        }
        return lines.report(report, report.warnings().isEmpty());
    }

    static WordedReport withProof(WordedReport backup, BackupProof.Report report) {
        Map<Object, Object> json = new LinkedHashMap<>((Map<?, ?>) backup.plain());
        json.put("proof", report);
        return new ReportLines(backup.lines())
                .add(
                        report.proved()
                                ? "Proved: it restores " + Plural.count(report.tables(), "table") + " with "
                                        + Plural.count(report.rows(), "row") + ", and "
                                        + Plural.count(report.sequences(), "sequence") + ", as they were at its moment."
                                : "The backup is NOT proved.")
                .each("", report.differences())
                .each("note: ", report.notes())
                .report(json, backup.succeeded() && report.proved());
    }

    /** @param taken null if no key backup was asked for */
    static WordedReport withKeys(WordedReport backup, @Nullable KeyBackup.Report taken, List<String> warnings) {
        Map<Object, Object> json = new LinkedHashMap<>((Map<?, ?>) backup.plain());
        json.put("keyBackup", taken);
        json.put("keyWarnings", warnings);
        ReportLines lines = new ReportLines(backup.lines());
        return (taken == null
                        ? lines.each("warning: ", warnings)
                        : lines.add(new ReportLines(KeyBackupRun.lines(taken))))
                .report(json, backup.succeeded());
    }

    public static WordedReport of(Path file, DumpCheck.Report report) {
        boolean sound = report.problems().isEmpty();
        return new WordedReport(
                report,
                new ReportLines(file + (sound ? " is sound: no live rows, " : " is NOT a sound backup: ")
                                + Plural.count(report.shadows(), "shadow") + " and "
                                + Plural.count(report.snapshots(), "snapshot") + ".")
                        .add("  Keys: " + report.keysKnown() + " known, " + report.keysDestroyed() + " destroyed, "
                                + report.keysUnknown() + " unknown.")
                        .each("", report.problems())
                        .each("note: ", report.notes())
                        .list(),
                sound);
    }

    public static WordedReport of(Restore.Report report) {
        LiveTableRebuild.Result rebuilt = report.rebuilt();
        ReportLines lines = new ReportLines(
                rebuilt == null
                        ? "Took over the keys."
                        : "Restored " + Plural.count(rebuilt.rows(), "policed row") + " and "
                                + Plural.count(rebuilt.snapshots(), "snapshot") + ".");
        if (rebuilt != null) {
            lines.add("  Left out because their keys are destroyed: " + Plural.count(rebuilt.rowsPurged(), "whole row")
                            + ", values of "
                            + Plural.count(rebuilt.rowsPurgedInPart(), "more row") + ", and "
                            + Plural.count(rebuilt.snapshotsExpired(), "snapshot") + ".")
                    .each("not restored: ", rebuilt.orphans())
                    .each("LOST: ", rebuilt.losses())
                    .purged("left out by --as-of", report.leftOutAsOf())
                    .purged("restored, though due by the backup's dates", report.due());
        }
        if (report.ordersReplayed() > 0) {
            lines.add("  Applied the holds and erasures made since the backup: " + report.ordersReplayed() + ".");
        }
        lines.each("ROWS ARE MISSING from ", report.tablesLackingRows());
        report.warnings()
                .forEach(warning ->
                        lines.each("", ("warning: " + warning).lines().toList()));
        return (!report.owner()
                        ? lines.add("  This is a copy: it destroys no key until `tenure restore --take-over`.")
                        : lines.add(
                                "  This database now owns the keys."
                                        + (report.keysNoLongerKnown() == 0
                                                ? ""
                                                : " It has no row for "
                                                        + Plural.count(report.keysNoLongerKnown(), "key")
                                                        + " (made after the backup, or leased and unused); those never fall due. `tenure keys prune` destroys them.")))
                .report(report, report.tablesLackingRows().isEmpty());
    }

    private static String holding(long rows, long snapshots) {
        return "with the shadows of " + Plural.count(rows, "row") + " and " + Plural.count(snapshots, "snapshot") + ".";
    }

    private static ReportLines settled(String headline, long repaired, List<String> warnings) {
        return new ReportLines(headline)
                .each(
                        "",
                        repaired == 0
                                ? List.of()
                                : List.of("First settled " + Plural.count(repaired, "difference")
                                        + " from writes outside Hibernate."))
                .each("damaged: ", warnings);
    }
}
