package dev.tenure.internal.operations.host;

import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** What the program around Tenure supplies. The command line and the starter pass theirs among the settings. */
public interface HostCallbacks {
    String SETTING = HostCallbacks.class.getName();

    /** Where the master key's secret or PIN is looked up. */
    default Map<String, String> environment() {
        return System.getenv();
    }

    /** Who is acting on this thread, for the ledger. */
    default Optional<String> actor() {
        return Optional.empty();
    }

    /** Who is told of purged entities, after each commit and a chunk at most at a time. */
    default Optional<Consumer<PurgedEntities>> purgeListener() {
        return Optional.empty();
    }

    default Progress progress() {
        return Progress.NONE;
    }
}
