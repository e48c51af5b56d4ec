package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.files.CopyOpener;
import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.FileProblem;
import dev.tenure.internal.files.SystemUser;
import dev.tenure.internal.files.UnopenedCopyException;
import dev.tenure.internal.operations.report.ReportLines;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "open",
        description = "Bring back the files whose sealed copies have not been revoked. Nothing is replaced.",
        footer = "%nExample: tenure files open outbox restored")
final class OpenCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "SEALED",
            converter = PathArgument.class,
            description = "A sealed copy or dump, or a directory of them.")
    Path sealed = Path.of("");

    @Parameters(
            index = "1",
            paramLabel = "DEST",
            converter = PathArgument.class,
            description = "The directory to write to.")
    Path destination = Path.of("");

    @Override
    public Integer call() {
        return withKeys(false, store -> {
            CopyOpener.Report report = new CopyOpener(new FileKeys(store), clock().instant(), SystemUser.current())
                    .open(sealed, destination);
            return print(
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
        });
    }
}
