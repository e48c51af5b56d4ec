package dev.tenure.internal.installation;

import dev.tenure.TenureSettings;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.time.Clock;
import java.time.DateTimeException;
import java.time.MonthDay;
import java.time.ZoneId;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import javax.sql.DataSource;

/**
 * Tenure's settings, parsed and checked. {@link TenureSettings} has their names.
 *
 * @param keys with an empty location if none was given
 * @param systemClock whether the clock is the machine's, and so must agree with the database's
 */
public record Settings(
        KeySource keys,
        Clock clock,
        boolean systemClock,
        String zone,
        String yearEnd,
        Set<String> acceptedChanges,
        Set<String> acceptedCopies,
        boolean additive,
        long maxRowBytes,
        HostCallbacks callbacks,
        SharedSettings limits,
        boolean allowRecreate,
        boolean backgroundBackfill) {
    private static final long DEFAULT_MAX_ROW_BYTES = 64L << 20;

    /** Reads the settings; what is wrong with them is added to the problems. */
    public static Settings of(Map<String, ?> values, PolicyProblems problems) {
        Clock clock = read(
                values,
                TenureSettings.CLOCK,
                Clock.systemUTC(),
                problems,
                "a java.time.Clock, or the name of a public class that extends it",
                Settings::clock);
        HostCallbacks callbacks =
                values.get(HostCallbacks.SETTING) instanceof HostCallbacks given ? given : new HostCallbacks() {};
        Function<Object, Set<String>> names = value -> (value instanceof Collection<?> list
                        ? list.stream().map(String::valueOf)
                        : Arrays.stream(value.toString().split(",", -1)))
                .map(String::strip)
                .filter(name -> !name.isEmpty())
                .collect(Collectors.toSet());
        Object location = values.get(TenureSettings.KEYS_LOCATION);
        return new Settings(
                new KeySource(
                        location instanceof DataSource
                                ? ""
                                : Objects.toString(location, "").strip(),
                        location instanceof DataSource pool ? pool : null,
                        problems.attempt(
                                        "Setting " + TenureSettings.KEYS_MASTER,
                                        () -> MasterKeyHolders.of(
                                                values.get(TenureSettings.KEYS_MASTER), callbacks.environment()))
                                .orElse(List.of()),
                        clock,
                        callbacks::actor),
                clock,
                clock.getClass().equals(Clock.systemUTC().getClass()),
                read(
                        values,
                        TenureSettings.ZONE,
                        "Z",
                        problems,
                        "a time zone such as Europe/Berlin",
                        value ->
                                ZoneId.of(value.toString().strip()).normalized().getId()),
                read(
                        values,
                        TenureSettings.YEAR_END,
                        "12-31",
                        problems,
                        "a month and day such as 03-31",
                        value -> MonthDay.parse("--" + value.toString().strip().replaceFirst("^--", ""))
                                .toString()
                                .substring(2)),
                read(values, TenureSettings.ACCEPT_CHANGES, Set.of(), problems, "a list", names),
                read(values, TenureSettings.ACCEPT_PLAINTEXT_COPIES, Set.of(), problems, "a list", names),
                choice(values, TenureSettings.SCHEMA_LOCK, "strict", "additive", problems),
                read(
                        values,
                        TenureSettings.MAX_ROW_BYTES,
                        DEFAULT_MAX_ROW_BYTES,
                        problems,
                        "a number of bytes",
                        value -> Long.parseUnsignedLong(value.toString().strip())),
                callbacks,
                SharedSettings.of(values, problems),
                choice(values, TenureSettings.ALLOW_RECREATE, "false", "true", problems),
                choice(values, TenureSettings.BACKFILL, "startup", "background", problems));
    }

    public boolean hasKeyLocation() {
        return keys.pool() != null || !keys.location().isEmpty();
    }

    /** Whether a setting with two values has the other one. */
    private static boolean choice(
            Map<String, ?> values, String name, String usual, String other, PolicyProblems problems) {
        return read(values, name, false, problems, usual + " or " + other, value -> {
            String word = value.toString().strip().toLowerCase(Locale.ROOT);
            if (!word.equals(usual) && !word.equals(other)) {
                throw new IllegalArgumentException();
            }
            return word.equals(other);
        });
    }

    private static <T> T read(
            Map<String, ?> values,
            String name,
            T absent,
            PolicyProblems problems,
            String expected,
            Function<Object, T> parser) {
        Object value = values.get(name);
        try {
            return value == null || value.toString().isBlank() ? absent : parser.apply(value);
        } catch (DateTimeException | IllegalArgumentException e) {
            problems.add("Setting " + name, "\"" + value + "\" is not valid. Give " + expected + ".");
            return absent;
        }
    }

    private static Clock clock(Object value) {
        try {
            return value instanceof Clock clock
                    ? clock
                    : Class.forName(
                                    value.toString().strip(),
                                    true,
                                    Thread.currentThread().getContextClassLoader())
                            .asSubclass(Clock.class)
                            .getConstructor()
                            .newInstance();
        } catch (ReflectiveOperationException | ClassCastException e) {
            throw new IllegalArgumentException(e);
        }
    }
}
