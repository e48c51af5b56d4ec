package dev.tenure.cli.internal.files;

import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.KeyRevocation;
import dev.tenure.internal.files.PathScope;
import dev.tenure.internal.files.SystemUser;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "prune",
        description =
                "List the deleted files that were last sealed before a date. With --confirm, revoke every copy of them.",
        footer = "%nExample: tenure files prune --older-than P5Y")
final class PruneCommand extends ForgettingCommand {

    @Parameters(
            index = "0",
            arity = "0..1",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "Look only here.")
    @Nullable
    Path path;

    @Option(names = "--confirm", description = "Forget the keys. Without it, nothing changes.")
    boolean confirm;

    @Override
    public Integer call() {
        Instant cutoff = cutoff().orElseThrow(() -> usage("Give --before DATE or --older-than PERIOD."));
        return withKeys(false, store -> {
            checkClock(store, !confirm);
            FileKeys keys = new FileKeys(store);
            return print(
                    new KeyRevocation(keys, clock().instant(), !confirm)
                            .prune(
                                    path == null ? PathScope.EVERYTHING : keys.scope(path),
                                    cutoff,
                                    SystemUser.current()),
                    confirm
                            ? ""
                            : "Nothing was changed. Files that were moved, or whose disk is not mounted, count as deleted. Check the list, then add --confirm.");
        });
    }
}
