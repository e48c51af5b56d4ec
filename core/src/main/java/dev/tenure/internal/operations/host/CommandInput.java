package dev.tenure.internal.operations.host;

import java.time.Clock;
import java.util.Map;
import java.util.function.Supplier;

/**
 * What a command was told of its database and key store. Each supplier is asked only by an operation that needs it, so that a command
 * demands no option that it has no use for.
 *
 * @param databaseUrl with its password
 * @param settings under the names of {@code TenureSettings}
 */
public record CommandInput(
        boolean hasDatabase,
        Supplier<String> databaseUrl,
        Supplier<Map<String, Object>> settings,
        Clock clock,
        Map<String, String> environment) {
    /** The environment holds secrets. */
    @Override
    public String toString() {
        return "CommandInput";
    }
}
