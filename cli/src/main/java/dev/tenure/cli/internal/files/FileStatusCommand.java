package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.cli.internal.Lines;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "status",
        footer = "%nExample: tenure files status /srv/documents",
        description = "Show what is tracked and held. With a path, also the keys of each file and dump there.")
final class FileStatusCommand extends KeysOnlyCommand {

    /** @param keys the generations that can be opened, up to the one that sealed last */
    record FileView(
            String id,
            String path,
            String owner,
            boolean dump,
            boolean present,
            long keys,
            Instant readableFrom,
            Instant lastSealed,
            List<String> heldBy) {

        static FileView of(Chain chain, List<String> holds) {
            return new FileView(
                    chain.id(),
                    chain.file().toString(),
                    chain.owner(),
                    chain.dump(),
                    !chain.file().gone(),
                    chain.newest().number() - chain.oldest().number() + 1,
                    chain.readableFrom(),
                    chain.lastSealed(),
                    holds);
        }

        String line() {
            return path + ": "
                    + (dump
                            ? "dump of " + lastSealed
                            : Lines.count(keys, "key") + " for copies from " + readableFrom + " to " + lastSealed)
                    + ", owner " + owner + (present ? "" : ", no longer there")
                    + (heldBy.isEmpty() ? "" : ", held by " + String.join(", ", heldBy));
        }
    }

    /** @param dumps how many were written to each directory */
    record Report(
            List<TrackedView> tracked,
            long sealedFiles,
            Map<String, Long> dumps,
            List<FileHolds.Held> holds,
            List<FileView> files) {}

    @Parameters(
            index = "0",
            arity = "0..1",
            paramLabel = "PATH",
            converter = PathArgument.class,
            description = "A file or a directory.")
    @Nullable
    Path path;

    @Override
    public Integer call() {
        return withKeys(false, store -> {
            Report report = report(new FileKeys(store), new FileHolds(store, clock()).list());
            return print(
                    report,
                    new Lines(Lines.count(report.tracked.size(), "tracked path") + ", and keys for "
                                    + Lines.count(report.sealedFiles, "file") + ".")
                            .each(
                                    "tracked: ",
                                    report.tracked.stream()
                                            .map(view -> view.path() + ", " + view.terms())
                                            .toList())
                            .each(
                                    "",
                                    report.dumps.entrySet().stream()
                                            .map(dumps -> Lines.count(dumps.getValue(), "dump") + " written to "
                                                    + dumps.getKey())
                                            .toList())
                            .each(
                                    "hold ",
                                    report.holds.stream()
                                            .map(held -> held.name() + ": " + held.path())
                                            .toList())
                            .each("", report.files.stream().map(FileView::line).toList())
                            .list(),
                    true);
        });
    }

    private Report report(FileKeys keys, List<FileHolds.Held> holds) {
        TrackedPaths tracked = keys.read(FileVault::tracked);
        Scope scope = path == null ? Scope.EVERYTHING : Scope.of(path, tracked);
        List<Chain> chains = keys.chains(scope);
        Optional<Tracked> governing = tracked.governing(scope.name());
        Function<Chain, List<String>> heldBy = keys.read(FileVault::holdNames);
        return new Report(
                tracked.all().stream()
                        .filter(rule -> scope.contains(rule.file()) || governing.equals(Optional.of(rule)))
                        .map(TrackedView::of)
                        .toList(),
                chains.stream().filter(chain -> !chain.dump()).count(),
                chains.stream()
                        .filter(Chain::dump)
                        .collect(Collectors.groupingBy(
                                chain -> chain.file().parent().orElseThrow().toString(),
                                TreeMap::new,
                                Collectors.counting())),
                holds,
                path == null
                        ? List.of()
                        : chains.stream()
                                .map(chain -> FileView.of(chain, heldBy.apply(chain)))
                                .toList());
    }
}
