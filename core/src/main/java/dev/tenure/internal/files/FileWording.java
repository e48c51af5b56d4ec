package dev.tenure.internal.files;

import dev.tenure.internal.common.Plural;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Words what tracking, sealing, opening and revoking files did. */
public final class FileWording {
    private FileWording() {}

    /**
     * Words how a path is tracked from now on.
     *
     * @param earlier how the path was tracked until now
     */
    public static WordedReport of(TrackRequest request, Optional<TrackedPath> earlier) {
        TrackedPathView view = TrackedPathView.of(request);
        return new WordedReport(
                view,
                new ReportLines("Tracking " + request.file() + ": " + view.terms() + ".")
                        .each(
                                "until now: ",
                                earlier.map(rule -> TrackedPathView.of(rule).terms()).stream()
                                        .toList())
                        .list(),
                true);
    }

    public static WordedReport of(FileSealer.Report report, Path destination) {
        return new WordedReport(
                report,
                new ReportLines("Sealed " + Plural.count(report.sealed(), "file") + " into " + destination + "; "
                                + report.unchanged() + " unchanged, " + report.removed() + " removed. Old keys of "
                                + Plural.count(report.expired(), "file") + " expired.")
                        .each("not expired: ", FileProblem.lines(report.held()))
                        .each("left out: ", FileProblem.lines(report.leftOut()))
                        .each("FAILED: ", FileProblem.lines(report.failed()))
                        .list(),
                report.failed().isEmpty());
    }

    public static WordedReport of(CopyOpener.Report report, Path destination) {
        return new WordedReport(
                report,
                new ReportLines("Opened " + Plural.count(report.opened(), "file") + " into " + destination + ".")
                        .each(
                                "",
                                report.revoked().stream()
                                        .map(UnopenedCopyException.Why.REVOKED::about)
                                        .toList())
                        .each(
                                "",
                                report.unknownKey().stream()
                                        .map(UnopenedCopyException.Why.UNKNOWN_KEY::about)
                                        .toList())
                        .each(
                                "",
                                report.damaged().stream()
                                        .map(UnopenedCopyException.Why.DAMAGED::about)
                                        .toList())
                        .each("FAILED: ", FileProblem.lines(report.failed()))
                        .each("warning: ", FileProblem.lines(report.warnings()))
                        .each("not a sealed copy: ", report.ignored())
                        .list(),
                report.succeeded());
    }

    public static WordedReport of(KeyRevocation.Report report, String lastLine) {
        ReportLines lines = new ReportLines((report.dryRun() ? "Would revoke" : "Revoked") + " every copy of "
                        + Plural.count(report.revoked().size(), "file") + ", and the older copies of "
                        + report.shortened().size() + ".")
                .each("every copy: ", report.revoked())
                .each("older copies: ", report.shortened())
                .each("older copies left: ", FileProblem.lines(report.olderCopiesLeft()))
                .each("no longer tracked: ", report.untracked())
                .each("NOT REVOKED: ", FileProblem.lines(report.kept()));
        return new WordedReport(
                report,
                (lastLine.isEmpty() ? lines : lines.add(lastLine)).list(),
                report.kept().isEmpty());
    }

    public static WordedReport of(FileHolds.Receipt receipt) {
        return new WordedReport(
                receipt,
                List.of("Hold " + receipt.name() + " is in force on " + receipt.path() + ": "
                        + Plural.count(receipt.files(), "sealed file")
                        + " now, and all that are sealed there later."),
                true);
    }
}
