package dev.tenure.internal.files;

import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;

/** Everything that is tracked. The nearest tracked path at or above a file governs it. */
final class TrackedPaths {
    private final NavigableMap<String, TrackedPath> byUri = new TreeMap<>();

    TrackedPaths(List<TrackedPath> all) {
        all.forEach(tracked -> byUri.put(tracked.file().uri(), tracked));
    }

    List<TrackedPath> all() {
        return List.copyOf(byUri.values());
    }

    Optional<TrackedPath> at(FileName name) {
        return Optional.ofNullable(byUri.get(name.uri()));
    }

    Optional<TrackedPath> governing(FileName name) {
        return at(name).or(() -> name.parent().flatMap(this::governing));
    }

    boolean anyBelow(FileName directory) {
        String next = byUri.ceilingKey(directory.uri() + "/");
        return next != null && directory.contains(new FileName(next));
    }
}
