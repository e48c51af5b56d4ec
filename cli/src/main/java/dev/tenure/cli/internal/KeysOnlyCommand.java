package dev.tenure.cli.internal;

import dev.tenure.PolicyException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.model.Problems;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import picocli.CommandLine.Option;

/** A command that works on a key store, and needs no database. */
public abstract class KeysOnlyCommand extends ReportCommand {
    @Option(
            names = "--keys",
            paramLabel = "LOCATION",
            description = "The key store's directory. Default: $TENURE_KEYS.")
    @Nullable
    String keys;

    /** Runs work on the key store. A missing one is an error, unless it is to be created. */
    protected final int withKeys(boolean create, Function<KeyStore, Integer> work) {
        try (KeyStore store = KeyStore.open(Objects.requireNonNull(settings().keysLocation()), create)) {
            return work.apply(store);
        }
    }

    protected final Settings settings() {
        return settings(Map.of());
    }

    final Settings settings(Map<String, String> more) {
        String location = given(keys, "--keys", "TENURE_KEYS");
        if (location.equals(KeyStore.MEMORY)) {
            throw usage(
                    "A key store in memory belongs to the application's process. Give the application a directory, and use that here.");
        }
        Map<String, Object> values = new HashMap<>(more);
        values.put(TenureSettings.KEYS_LOCATION, location);
        values.put(TenureSettings.CLOCK, clock());
        Problems problems = new Problems();
        Settings settings = Settings.of(values, problems);
        try {
            problems.throwIfAny();
        } catch (PolicyException e) {
            throw usage(String.join("\n", e.problems()));
        }
        return settings;
    }
}
