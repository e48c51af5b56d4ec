package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.cli.internal.Lines;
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
            Opening.Report report =
                    new Opening(new FileKeys(store), clock().instant(), User.current()).open(sealed, destination);
            return print(
                    report,
                    new Lines("Opened " + Lines.count(report.opened(), "file") + " into " + destination + ".")
                            .each(
                                    "",
                                    report.revoked().stream()
                                            .map(Unopened.Why.REVOKED::about)
                                            .toList())
                            .each(
                                    "",
                                    report.unknownKey().stream()
                                            .map(Unopened.Why.UNKNOWN_KEY::about)
                                            .toList())
                            .each(
                                    "",
                                    report.damaged().stream()
                                            .map(Unopened.Why.DAMAGED::about)
                                            .toList())
                            .each("FAILED: ", Problem.lines(report.failed()))
                            .each("warning: ", Problem.lines(report.warnings()))
                            .each("not a sealed copy: ", report.ignored())
                            .list(),
                    report.succeeded());
        });
    }
}
