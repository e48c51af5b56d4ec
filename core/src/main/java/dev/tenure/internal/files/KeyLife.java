package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.policy.schedule.TimeSpan;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Locale;

/**
 * How long a key seals new copies. Generations lie end to end on the UTC calendar, so a generation's dates follow from its
 * number and need not be stored.
 *
 * @param period ISO-8601; empty for a key that is never replaced
 */
public record KeyLife(String period) {
    public static final KeyLife UNLIMITED = new KeyLife("");

    /** A Monday and a New Year's Day, so that weeks, months and years all begin where people expect. */
    private static final ZonedDateTime ORIGIN = LocalDate.of(2001, 1, 1).atStartOfDay(ZoneOffset.UTC);

    private static final long MEAN_MONTH_SECONDS = 2_629_746;

    public static KeyLife parse(String text) {
        KeyLife life = new KeyLife(text.strip().toUpperCase(Locale.ROOT));
        TimeSpan span = TimeSpan.parse(life.period);
        if (meanSeconds(span) == 0 || span.clock().toNanosPart() != 0) {
            throw new TenureException("A key life is a whole number of seconds, and not zero. Give one such as P1M.");
        }
        return life;
    }

    boolean limited() {
        return !period.isEmpty();
    }

    long generationAt(Instant at) {
        if (!limited()) {
            return 0;
        }
        long generation =
                Math.floorDiv(at.getEpochSecond() - ORIGIN.toEpochSecond(), meanSeconds(TimeSpan.parse(period)));
        while (startOf(generation).isAfter(at)) {
            generation--;
        }
        while (!startOf(generation + 1).isAfter(at)) {
            generation++;
        }
        return generation;
    }

    Instant startOf(long generation) {
        if (!limited()) {
            return Instant.MIN;
        }
        TimeSpan span = TimeSpan.parse(period);
        return ORIGIN.plusMonths(span.calendar().toTotalMonths() * generation)
                .plusDays(span.calendar().get(ChronoUnit.DAYS) * generation)
                .plus(span.clock().multipliedBy(generation))
                .toInstant();
    }

    private static long meanSeconds(TimeSpan span) {
        return span.calendar().toTotalMonths() * MEAN_MONTH_SECONDS
                + span.clock().plusDays(span.calendar().get(ChronoUnit.DAYS)).toSeconds();
    }
}
