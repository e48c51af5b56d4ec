package dev.tenure.cli.internal;

import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.model.Problems;
import jakarta.annotation.Nullable;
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
        String location = given(keys, "--keys", "TENURE_KEYS");
        if (location.equals(KeyStore.MEMORY)) {
            throw usage(
                    "A key store in memory belongs to the application's process. Give the application a directory, and use that here.");
        }
        return Settings.of(
                Map.of(TenureSettings.KEYS_LOCATION, location, TenureSettings.CLOCK, clock()), new Problems());
    }
}
