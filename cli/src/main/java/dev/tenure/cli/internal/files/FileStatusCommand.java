package dev.tenure.cli.internal.files;

import dev.tenure.cli.internal.KeysOnlyCommand;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.files.FileHolds;
import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.FileVault;
import dev.tenure.internal.files.KeyChain;
import dev.tenure.internal.files.PathScope;
import dev.tenure.internal.files.TrackedPath;
import dev.tenure.internal.files.TrackedPathView;
import dev.tenure.internal.files.TrackedPaths;
import dev.tenure.internal.operations.report.ReportLines;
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

        static FileView of(KeyChain chain, List<String> holds) {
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
                            : Plural.count(keys, "key") + " for copies from " + readableFrom + " to " + lastSealed)
                    + ", owner " + owner + (present ? "" : ", no longer there")
                    + (heldBy.isEmpty() ? "" : ", held by " + String.join(", ", heldBy));
        }
    }

    /** @param dumps how many were written to each directory */
    record Report(
            List<TrackedPathView> tracked,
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
                    new ReportLines(Plural.count(report.tracked.size(), "tracked path") + ", and keys for "
                                    + Plural.count(report.sealedFiles, "file") + ".")
                            .each(
                                    "tracked: ",
                                    report.tracked.stream()
                                            .map(view -> view.path() + ", " + view.terms())
                                            .toList())
                            .each(
                                    "",
                                    report.dumps.entrySet().stream()
                                            .map(dumps -> Plural.count(dumps.getValue(), "dump") + " written to "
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
        PathScope scope = path == null ? PathScope.EVERYTHING : PathScope.of(path, tracked);
        List<KeyChain> chains = keys.chains(scope);
        Optional<TrackedPath> governing = tracked.governing(scope.name());
        Function<KeyChain, List<String>> heldBy = keys.read(FileVault::holdNames);
        return new Report(
                tracked.all().stream()
                        .filter(rule -> scope.contains(rule.file()) || governing.equals(Optional.of(rule)))
                        .map(TrackedPathView::of)
                        .toList(),
                chains.stream().filter(chain -> !chain.dump()).count(),
                chains.stream()
                        .filter(KeyChain::dump)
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
