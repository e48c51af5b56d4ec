package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.store.KeyStore;
import java.util.function.Function;

/** How operations reach the engine: an application has it open all the time, and a command opens it for one piece of work. */
public interface EngineAccess {
    <T> T withHost(Function<EngineHost, T> work);

    /** The same, but asks for no key store if Tenure is not set up in the database. */
    default <T> T withHostAsFound(Function<EngineHost, T> work) {
        return withHost(work);
    }

    default <T> T withEngine(Function<RetentionEngine, T> work) {
        return withHost(host -> work.apply(engineOf(host)));
    }

    /** False for a command that was given a key store alone. */
    default boolean hasDatabase() {
        return true;
    }

    /** Runs work on the key store, for which a command needs no database. */
    default <T> T withKeys(Function<KeyStore, T> work) {
        return withEngine(engine -> work.apply(engine.installation().keys()));
    }

    static RetentionEngine engineOf(EngineHost host) {
        return host.engine()
                .orElseThrow(
                        () -> new TenureException(
                                "Tenure is not set up in this database. Check the URL, create a policy with `tenure sql`, or start the application once with its policies."));
    }
}
