package dev.tenure.internal.files;

import dev.tenure.internal.common.ScratchDirectory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What a directory holds, sorted into what is to be sealed and what is not. No link is followed. */
final class SourceFiles {
    record Found(FileName file, String owner, KeyLife life) {}

    private final FileName source;
    private final TrackedPaths tracked;
    private final Map<FileName, String> barred;
    private final List<Found> found = new ArrayList<>();
    private final List<FileProblem> leftOut = new ArrayList<>();
    private final Map<FileName, FileProblem> unreadable = new LinkedHashMap<>();

    /** @param barred what is never sealed, with the reason */
    SourceFiles(FileName source, TrackedPaths tracked, Map<FileName, String> barred) {
        this.source = source;
        this.tracked = tracked;
        this.barred = barred;
        visit(source.path());
    }

    List<Found> found() {
        return found;
    }

    List<FileProblem> leftOut() {
        return leftOut;
    }

    Map<FileName, FileProblem> unreadable() {
        return unreadable;
    }

    private void visit(Path path) {
        FileName name = FileName.of(path);
        Optional<TrackedPath> governing = tracked.governing(name).filter(rule -> !rule.excludes(name));
        if (barred.containsKey(name)) {
            leftOut.add(new FileProblem(name.toString(), barred.get(name)));
            return;
        }
        if (governing.isEmpty() && !tracked.anyBelow(name)) {
            leftOut.add(
                    new FileProblem(name.toString(), tracked.governing(name).isPresent() ? "excluded" : "not tracked"));
            return;
        }
        try {
            FileMetadata stamp = FileMetadata.of(path);
            boolean directory = stamp.kind() == FileMetadata.Kind.DIRECTORY;
            if (stamp.kind() == FileMetadata.Kind.SPECIAL) {
                leftOut.add(new FileProblem(name.toString(), "a device, pipe or socket"));
            } else if (governing.isPresent() && !(directory && name.equals(source))) {
                found.add(new Found(name, stamp.owner(), governing.get().life()));
            } else if (!directory) {
                leftOut.add(new FileProblem(name.toString(), "not tracked"));
            }
            if (directory) {
                ScratchDirectory.list(path).forEach(this::visit);
            }
        } catch (IOException e) {
            if (!name.gone() || name.equals(source)) {
                unreadable.put(name, FileProblem.of(name, e));
            }
        }
    }
}
