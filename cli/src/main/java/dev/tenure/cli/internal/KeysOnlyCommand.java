package dev.tenure.cli.internal;

import dev.tenure.PolicyException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Passwords;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.internal.policy.model.PolicyProblems;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import picocli.CommandLine.Option;

/** A command that works on a key store, and needs no database. */
public abstract class KeysOnlyCommand extends ReportCommand {
    @Option(
            names = "--keys",
            paramLabel = "LOCATION",
            description =
                    "The key store's directory or JDBC URL. Default: $TENURE_KEYS. A password may be in $TENURE_KEYS_PASSWORD.")
    @Nullable
    String keys;

    @Option(
            names = "--master",
            paramLabel = "HOLDER",
            description =
                    "Who holds the master key: file:PATH, env:VARIABLE, secret-file:PATH or pkcs11:CONFIG. Default: $TENURE_MASTER, else the key store's directory.")
    @Nullable
    String master;

    /** Runs work on the key store. A missing one is an error, unless it is to be created. */
    protected final int withKeys(boolean create, Function<KeyStore, Integer> work) {
        try (KeyStore store = KeyStore.open(settings().keys(), create)) {
            return work.apply(store);
        }
    }

    protected final Settings settings() {
        return settings(Map.of());
    }

    final Settings settings(Map<String, String> more) {
        return settings(given(keys, "--keys", "TENURE_KEYS"), master, more);
    }

    /** For another key store, whose holder is this one's unless it is given. */
    protected final Settings settings(String location, @Nullable String holder) {
        return settings(location, holder != null ? holder : master, Map.of());
    }

    private Settings settings(String location, @Nullable String holder, Map<String, String> more) {
        if (location.equals(KeyStore.MEMORY) || location.isEmpty()) {
            throw usage(
                    "A key store in memory belongs to the application's process. Give the application a directory, and use that here.");
        }
        if (holder != null && holder.contains(MasterKeyHolders.PASSPHRASE)) {
            throw usage(
                    "Other users can read a command's arguments. Put the passphrase into a variable, and give env:VARIABLE.");
        }
        Map<String, Object> values = new HashMap<>(more);
        for (String name : List.of(
                TenureSettings.PHYSICAL_BACKUPS_KEPT, TenureSettings.SWEEP_MAX_GAP, TenureSettings.SWEEP_MAX_ROWS)) {
            // The variable's name is the one that Spring Boot reads too, so one environment serves both.
            optional(null, name.toUpperCase(Locale.ROOT).replaceAll("[.-]", "_"))
                    .ifPresent(value -> values.put(name, value));
        }
        values.put(
                TenureSettings.KEYS_LOCATION,
                Passwords.add(location, environment().get("TENURE_KEYS_PASSWORD")));
        values.put(TenureSettings.KEYS_MASTER, optional(holder, "TENURE_MASTER").orElse(""));
        values.put(TenureSettings.CLOCK, clock());
        values.put(HostCallbacks.SETTING, callbacks());
        PolicyProblems problems = new PolicyProblems();
        Settings settings = Settings.of(values, problems);
        try {
            problems.throwIfAny();
        } catch (PolicyException e) {
            throw usage(String.join("\n", e.problems()));
        }
        return settings;
    }
}
