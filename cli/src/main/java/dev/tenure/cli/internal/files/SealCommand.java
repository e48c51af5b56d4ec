package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.files.ExpiryApproval;
import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.FileName;
import dev.tenure.internal.files.FileProblem;
import dev.tenure.internal.files.FileSealer;
import dev.tenure.internal.operations.report.ReportLines;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "seal",
        description =
                "Bring a directory of sealed copies of the tracked files up to date, then forget the keys that have expired.",
        footer = "%nExample: tenure files seal documents outbox")
final class SealCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "SOURCE",
            converter = PathArgument.class,
            description = "A file or a directory.")
    Path source = Path.of("");

    @Parameters(
            index = "1",
            paramLabel = "DEST",
            converter = PathArgument.class,
            description = "The directory for your backup tool to take.")
    Path destination = Path.of("");

    @Option(
            names = "--scheduled",
            description =
                    "For cron: if the last run was longer ago than $TENURE_SWEEP_MAX_GAP, forget no key until someone has run this by hand.")
    boolean scheduled;

    @Override
    public Integer call() {
        return withKeys(false, store -> {
            Optional<FileName> keyDirectory = store.source().directory().map(FileName::real);
            ExpiryApproval approval = new ExpiryApproval(store, settings().limits(), clock().instant());
            FileSealer.Report report = new FileSealer(
                            new FileKeys(store),
                            source,
                            clock().instant(),
                            file -> Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS))
                    .into(destination, keyDirectory, () -> approval.ask(scheduled));
            return print(
                    report,
                    new ReportLines("Sealed " + Plural.count(report.sealed(), "file") + " into " + destination + "; "
                                    + report.unchanged() + " unchanged, " + report.removed() + " removed. Old keys of "
                                    + Plural.count(report.expired(), "file") + " expired.")
                            .each("not expired: ", FileProblem.lines(report.held()))
                            .each("left out: ", FileProblem.lines(report.leftOut()))
                            .each("FAILED: ", FileProblem.lines(report.failed()))
                            .list(),
                    report.failed().isEmpty());
        });
    }
}
