package dev.tenure.internal.policy.schedule;

import dev.tenure.TenureException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Locale;
import java.util.stream.IntStream;

/** An ISO-8601 period or duration: a part counted by the calendar and a part counted by the clock. */
public record TimeSpan(Period calendar, Duration clock) {

    private static final int MAX_YEARS = 10_000;

    public static TimeSpan parse(String text) {
        String upper = text.toUpperCase(Locale.ROOT);
        int time = upper.indexOf('T');
        String date = time < 0 ? upper : upper.substring(0, time);
        try {
            TimeSpan span = new TimeSpan(
                    time > 0 && date.equals("P") ? Period.ZERO : Period.parse(date),
                    time < 0 ? Duration.ZERO : Duration.parse("P" + upper.substring(time)));
            if (text.contains("-")
                    || span.addTo(LocalDate.of(0, 1, 1).atStartOfDay(ZoneOffset.UTC))
                                    .getYear()
                            > MAX_YEARS) {
                throw new TenureException(
                        "the period \"" + text + "\" is negative or above 10,000 years. Give one such as P5Y.");
            }
            return span;
        } catch (DateTimeException | ArithmeticException e) {
            throw new TenureException(
                    "\"" + text + "\" is not an ISO-8601 period or duration. Write it like P5Y, P90D or PT12H.", e);
        }
    }

    public ZonedDateTime addTo(ZonedDateTime start) {
        return start.plus(calendar).plus(clock);
    }

    /** Whether it ends before the other for some start. Months differ in length, so every start in four years is tried. */
    public boolean canEndBefore(TimeSpan other) {
        ZonedDateTime first = LocalDate.of(2023, 1, 1).atStartOfDay(ZoneOffset.UTC);
        return IntStream.range(0, 4 * 366)
                .mapToObj(first::plusDays)
                .anyMatch(day -> addTo(day).isBefore(other.addTo(day)));
    }
}
