package dev.tenure.cli.internal;

import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.CommandOperations;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.SettingValues;
import dev.tenure.internal.operations.Texts;
import dev.tenure.internal.operations.host.CommandInput;
import dev.tenure.internal.operations.host.HostCallbacks;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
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

    /** The operations on the key store that the options name. */
    protected CommandOperations operations() {
        return operations(false, () -> {
            throw new IllegalStateException("This command has no database");
        });
    }

    final CommandOperations operations(boolean hasDatabase, Supplier<String> url) {
        return Operations.of(new CommandInput(hasDatabase, url, this::settings, clock(), environment()));
    }

    /** The settings that the options and the environment give. */
    protected Map<String, Object> settings() {
        return settings(given(keys, "--keys", "TENURE_KEYS"), null);
    }

    /** The same for any key store, whose holder is that of the options unless another is given. */
    protected final Map<String, Object> settings(String location, @Nullable String otherHolder) {
        String holder = otherHolder != null ? otherHolder : master;
        if (location.equals(SettingValues.KEYS_IN_MEMORY) || location.isEmpty()) {
            throw usage(
                    "A key store in memory belongs to the application's process. Give the application a directory, and use that here.");
        }
        if (holder != null && holder.contains(SettingValues.PASSPHRASE)) {
            throw usage(
                    "Other users can read a command's arguments. Put the passphrase into a variable, and give env:VARIABLE.");
        }
        Map<String, Object> values = new HashMap<>();
        for (String name : List.of(
                TenureSettings.PHYSICAL_BACKUPS_KEPT, TenureSettings.SWEEP_MAX_GAP, TenureSettings.SWEEP_MAX_ROWS)) {
            // The variable's name is the one that Spring Boot reads too, so one environment serves both.
            optional(null, name.toUpperCase(Locale.ROOT).replaceAll("[.-]", "_"))
                    .ifPresent(value -> values.put(name, value));
        }
        values.put(
                TenureSettings.KEYS_LOCATION,
                Texts.withPassword(location, environment().get("TENURE_KEYS_PASSWORD")));
        values.put(TenureSettings.KEYS_MASTER, optional(holder, "TENURE_MASTER").orElse(""));
        values.put(TenureSettings.CLOCK, clock());
        values.put(HostCallbacks.SETTING, callbacks());
        return values;
    }
}
