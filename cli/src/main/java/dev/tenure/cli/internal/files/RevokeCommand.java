package dev.tenure.cli.internal.files;

import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.KeyRevocation;
import dev.tenure.internal.files.SystemUser;
import dev.tenure.internal.operations.report.ReportLines;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "revoke",
        description =
                "Forget the keys of a file, or of all files and dumps in a directory, so that nobody can open their sealed copies.",
        footer = "%nExample: tenure files revoke backups --older-than P3Y")
final class RevokeCommand extends ForgettingCommand {

    @Parameters(
            index = "0",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "Where it was when it was sealed. It need not exist any more.")
    Path path = Path.of("");

    @Option(names = "--dry-run", description = "Only report.")
    boolean dryRun;

    @Override
    public Integer call() {
        Optional<Instant> cutoff = cutoff();
        return withKeys(false, store -> {
            checkClock(store, dryRun);
            FileKeys keys = new FileKeys(store);
            KeyRevocation.Report report = new KeyRevocation(keys, clock().instant(), dryRun)
                    .revoke(keys.scope(path), cutoff, SystemUser.current());
            return print(
                    report,
                    dryRun || (report.revoked().isEmpty() && report.shortened().isEmpty())
                            ? ""
                            : String.join(
                                                    " ",
                                                    ReportLines.finality(store.custody())
                                                            .list())
                                            .replace("   ", " ") + " Seal again what you still want backed up.");
        });
    }
}
