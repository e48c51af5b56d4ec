package dev.tenure.cli.internal.files;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.FileName;
import dev.tenure.internal.files.KeyLife;
import dev.tenure.internal.files.SystemUser;
import dev.tenure.internal.files.TrackRequest;
import dev.tenure.internal.files.TrackedPath;
import dev.tenure.internal.files.TrackedPathView;
import dev.tenure.internal.operations.report.ReportLines;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "track",
        description =
                "Make a file revocable, or a directory with all that is or will be in it. Run again, it replaces all three settings.",
        footer = "%nExample: tenure files track documents --key-life P1M --keep 12 --exclude '*.tmp'")
final class TrackCommand extends KeysOnlyCommand {

    @Parameters(
            index = "0",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "A file or a directory.")
    Path path = Path.of("");

    @Option(
            names = "--key-life",
            paramLabel = "PERIOD",
            description = "How often each file gets a new key, such as P1M. Default: never.")
    @Nullable
    String keyLife;

    @Option(
            names = "--keep",
            paramLabel = "N",
            description = "How many keys to keep, the current one included. Older copies are revoked. Default: all.")
    @Nullable
    Integer keep;

    @Option(
            names = "--exclude",
            paramLabel = "PATTERN",
            description = "Leave out what matches, with * ? and **. May be repeated.")
    List<String> exclude = new ArrayList<>();

    @Override
    public Integer call() {
        if (keep != null && (keep < 1 || (keep > 1 && keyLife == null))) {
            throw usage(
                    keep < 1
                            ? "--keep counts the current key, so give 1 or more."
                            : "--keep needs --key-life, such as P1M.");
        }
        FileName file = FileName.real(path);
        for (String pattern : exclude) {
            if (pattern.replace("/", "").isBlank() || pattern.startsWith("/")) {
                throw usage(
                        "--exclude takes a name such as '*.tmp', or a path from the tracked directory such as ./cache.");
            }
        }
        TrackRequest request = new TrackRequest(file, life(), keep == null ? 0 : keep, exclude);
        SystemUser user = SystemUser.current();
        request.check(user);
        return withKeys(true, store -> {
            Optional<TrackedPath> earlier = request.save(new FileKeys(store), user, clock().instant());
            TrackedPathView view = TrackedPathView.of(request);
            return print(
                    view,
                    new ReportLines("Tracking " + file + ": " + view.terms() + ".")
                            .each(
                                    "until now: ",
                                    earlier.map(rule -> TrackedPathView.of(rule).terms()).stream()
                                            .toList())
                            .list(),
                    true);
        });
    }

    private KeyLife life() {
        try {
            return keyLife == null ? KeyLife.UNLIMITED : KeyLife.parse(keyLife);
        } catch (TenureException e) {
            throw usage("--key-life: " + e.getMessage());
        }
    }
}
