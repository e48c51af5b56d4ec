package dev.tenure.internal.operations;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureSettings;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.time.Clock;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Reads single settings as the core will, for the starter, which needs them before any factory exists. */
public final class SettingValues {
    /** The location of a key store that lasts only as long as the process. */
    public static final String KEYS_IN_MEMORY = KeyStore.MEMORY;

    /** How a master key's holder begins that has its secret in the setting itself. */
    public static final String PASSPHRASE = MasterKeyHolders.PASSPHRASE;

    private SettingValues() {}

    /** The clock that these settings give. Empty if any of them is wrong, which the factory will report. */
    public static Optional<Clock> clock(Map<String, ?> values) {
        PolicyProblems problems = new PolicyProblems();
        return Optional.of(Settings.of(values, problems).clock()).filter(clock -> problems.count() == 0);
    }

    public static ZoneId zone(String value) {
        return ZoneId.of(checked(Map.of(TenureSettings.ZONE, value)).zone());
    }

    /** Turns the texts among these into holders, which keep their secrets to themselves. */
    public static List<MasterKeyHolder> masterKeyHolders(List<Object> given) {
        PolicyProblems problems = new PolicyProblems();
        Optional<List<MasterKeyHolder>> holders = problems.attempt(
                "Setting " + TenureSettings.KEYS_MASTER, () -> MasterKeyHolders.of(given, System.getenv()));
        problems.throwIfAny();
        return holders.orElseThrow();
    }

    static Settings checked(Map<String, ?> values) {
        PolicyProblems problems = new PolicyProblems();
        Settings settings = Settings.of(values, problems);
        problems.throwIfAny();
        return settings;
    }
}
