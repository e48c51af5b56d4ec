package dev.tenure.internal.files;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * A tracked path in a report.
 *
 * @param keyLife null if a key is never replaced
 * @param keep null if all keys are kept
 */
record TrackedPathView(
        String path, @Nullable String keyLife, @Nullable Integer keep, List<String> exclude) {

    static TrackedPathView of(TrackedPath tracked) {
        return of(new TrackRequest(tracked.file(), tracked.life(), tracked.keep(), tracked.exclude()));
    }

    static TrackedPathView of(TrackRequest request) {
        return new TrackedPathView(
                request.file().toString(),
                request.life().limited() ? request.life().period() : null,
                request.keep() == 0 ? null : request.keep(),
                request.exclude());
    }

    String terms() {
        return (keyLife == null
                        ? "one key for each file"
                        : "a new key every " + keyLife + ", " + (keep == null ? "all" : keep) + " kept")
                + (exclude.isEmpty() ? "" : ", without " + String.join(" ", exclude));
    }
}
