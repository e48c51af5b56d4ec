package dev.tenure.cli.internal.files;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * A tracked path in a report.
 *
 * @param keyLife null if a key is never replaced
 * @param keep null if all keys are kept
 */
record TrackedView(
        String path, @Nullable String keyLife, @Nullable Integer keep, List<String> exclude) {

    static TrackedView of(Tracked tracked) {
        return of(new Tracking(tracked.file(), tracked.life(), tracked.keep(), tracked.exclude()));
    }

    static TrackedView of(Tracking request) {
        return new TrackedView(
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
