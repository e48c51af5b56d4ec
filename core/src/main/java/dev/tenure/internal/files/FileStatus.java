package dev.tenure.internal.files;

import dev.tenure.internal.common.Plural;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Reports what is tracked and held, and which keys the files under a path have. */
public record FileStatus(FileKeys keys) {
    /** @param keys the generations that can be opened, up to the one that sealed last */
    private record FileView(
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
    private record Report(
            List<TrackedPathView> tracked,
            long sealedFiles,
            Map<String, Long> dumps,
            List<FileHolds.Held> holds,
            List<FileView> files) {}

    /** Without a path it counts all files, and lists none. */
    public WordedReport of(@Nullable Path path) {
        Report report = report(path, new FileHolds(keys.store()).list());
        return new WordedReport(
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
    }

    private Report report(@Nullable Path path, List<FileHolds.Held> holds) {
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
