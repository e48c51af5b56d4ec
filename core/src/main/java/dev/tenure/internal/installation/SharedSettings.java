package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.policy.schedule.TimeSpan;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * The settings on which the application and the command line have to agree. Each is null if it was not given.
 *
 * @param physicalBackupsKept an ISO-8601 period
 * @param maxGap an ISO-8601 period, or {@link #UNLIMITED}
 * @param maxRows a number, or {@link #UNLIMITED}
 * @param exportWithout names with commas between them
 */
public record SharedSettings(
        @Nullable String physicalBackupsKept,
        @Nullable String maxGap,
        @Nullable String maxRows,
        @Nullable String exportWithout) {
    static final SharedSettings NONE = new SharedSettings(null, null, null, null);
    public static final String UNLIMITED = "unlimited";
    private static final String DEFAULT_MAX_GAP = "P8D";

    /** Reads them from the settings; what is wrong with them is added to the problems. */
    static SharedSettings of(Map<String, ?> values, PolicyProblems problems) {
        return new SharedSettings(
                read(
                        values,
                        TenureSettings.PHYSICAL_BACKUPS_KEPT,
                        problems,
                        "a period such as P35D, or P0D if there are none",
                        SharedSettings::period),
                read(
                        values,
                        TenureSettings.SWEEP_MAX_GAP,
                        problems,
                        "a period above zero such as P8D, or unlimited",
                        orUnlimited(SharedSettings::gap)),
                read(
                        values,
                        TenureSettings.SWEEP_MAX_ROWS,
                        problems,
                        "a number of rows, or unlimited",
                        orUnlimited(SharedSettings::number)),
                read(
                        values,
                        TenureSettings.EXPORT_WITHOUT,
                        problems,
                        "a list",
                        names -> names.replaceAll("^\\[|]$", "")));
    }

    /** These, with the others standing in for any that was not given. */
    SharedSettings or(SharedSettings others) {
        return new SharedSettings(
                physicalBackupsKept != null ? physicalBackupsKept : others.physicalBackupsKept,
                maxGap != null ? maxGap : others.maxGap,
                maxRows != null ? maxRows : others.maxRows,
                exportWithout != null ? exportWithout : others.exportWithout);
    }

    /** These, leaving out of exports what the others do as well. */
    SharedSettings alsoWithout(SharedSettings others) {
        List<String> names = Stream.concat(others.notExported().stream(), notExported().stream())
                .distinct()
                .toList();
        return new SharedSettings(
                physicalBackupsKept,
                maxGap,
                maxRows,
                names.equals(others.notExported()) ? others.exportWithout : String.join(",", names));
    }

    List<String> notExported() {
        return Arrays.stream(Objects.requireNonNullElse(exportWithout, "").split(",", -1))
                .map(String::strip)
                .filter(name -> !name.isEmpty() && !name.equalsIgnoreCase("none"))
                .toList();
    }

    /** Why the time between two runs is too long to be believed, in words that follow "because"; empty if it is not. */
    public Optional<String> excessGap(String earlierEvent, Instant earlier, Instant now) {
        String gap = Objects.requireNonNullElse(maxGap, DEFAULT_MAX_GAP);
        if (gap.equals(UNLIMITED)
                || !now.isAfter(TimeSpan.parse(gap)
                        .addTo(earlier.atZone(ZoneOffset.UTC))
                        .toInstant())) {
            return Optional.empty();
        }
        return Optional.of("the clock may have jumped: it said " + now.truncatedTo(ChronoUnit.SECONDS) + ", and "
                + earlierEvent + " on " + earlier.truncatedTo(ChronoUnit.SECONDS) + ", which is more than " + gap
                + " before (" + TenureSettings.SWEEP_MAX_GAP + ")");
    }

    private static @Nullable String read(
            Map<String, ?> values,
            String name,
            PolicyProblems problems,
            String expected,
            UnaryOperator<String> parser) {
        String text = Objects.toString(values.get(name), "").strip();
        try {
            return text.isEmpty() ? null : parser.apply(text);
        } catch (TenureException | IllegalArgumentException e) {
            problems.add("Setting " + name, "\"" + text + "\" is not valid. Give " + expected + ".");
            return null;
        }
    }

    private static UnaryOperator<String> orUnlimited(UnaryOperator<String> parser) {
        return text -> text.equalsIgnoreCase(UNLIMITED) ? UNLIMITED : parser.apply(text);
    }

    /** Spring's users write 35d for a number of days. */
    private static String period(String text) {
        String period = text.toUpperCase(Locale.ROOT).replaceFirst("^\\d+D$", "P$0");
        TimeSpan span = TimeSpan.parse(period);
        return span.calendar().isZero() && span.clock().isZero() ? BackupWindow.NONE_KEPT : period;
    }

    private static String gap(String text) {
        if (period(text).equals(BackupWindow.NONE_KEPT)) {
            throw new IllegalArgumentException();
        }
        return period(text);
    }

    private static String number(String text) {
        if (Long.parseLong(text) < 0) {
            throw new IllegalArgumentException();
        }
        return text;
    }
}
