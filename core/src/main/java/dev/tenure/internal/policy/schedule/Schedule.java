package dev.tenure.internal.policy.schedule;

import dev.tenure.TenureException;
import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Works out purge and retention dates from a policy and an anchor, by the calendar of one time zone. */
public final class Schedule {

    /** The date of a value that is not due, or is retained with no end in sight. */
    public static final Instant NEVER = Instant.parse("+200000-01-01T00:00:00Z");

    /** The date of a value that is due whatever the time, or is not retained. */
    public static final Instant ALWAYS = Instant.parse("-200000-01-01T00:00:00Z");

    private static final Pattern STORED = Pattern.compile(
            "(-?\\d{4,9})-(\\d\\d)-(\\d\\d)(?: (\\d\\d:\\d\\d:\\d\\d(?:\\.\\d+)?)([+-][\\d:]+)?)?( BC)?");
    private static final int MAX_YEAR = 100_000;

    private record Recent(Instant anchor, StartAt startAt, String period, Instant date) {}

    private final Recent[] recent = new Recent[1021];
    private final ZoneId zone;
    private final MonthDay yearEnd;
    private final Map<String, TimeSpan> spans = new ConcurrentHashMap<>();

    public Schedule(Declarations declarations) {
        this.zone = ZoneId.of(declarations.zone());
        this.yearEnd = MonthDay.parse("--" + declarations.yearEnd());
    }

    public ZoneId zone() {
        return zone;
    }

    /** From when a purge policy makes values due. */
    public Instant purgeDate(Policy policy, @Nullable RowClock clock) {
        if (clock == null || !clock.matches() || policy.period().isEmpty()) {
            return NEVER;
        }
        Instant anchor = clock.anchor();
        if (anchor == null) {
            return policy.ifNull() == IfNull.PURGE_NOW ? ALWAYS : NEVER;
        }
        return date(policy, anchor);
    }

    /** Until when a retain policy keeps values. */
    public Instant retainedUntil(Policy policy, @Nullable RowClock clock) {
        if (clock == null || !clock.matches()) {
            return ALWAYS;
        }
        Instant anchor = clock.anchor();
        if (policy.period().isEmpty()) {
            return NEVER;
        }
        return anchor != null ? date(policy, anchor) : clock.spent() ? ALWAYS : NEVER;
    }

    private Instant date(Policy policy, Instant anchor) {
        if (anchor.equals(NEVER) || anchor.equals(ALWAYS)) {
            return anchor;
        }
        // A row's date is asked for several times, and many rows share a day.
        int slot = Math.floorMod(anchor.hashCode() + policy.period().hashCode(), recent.length);
        Recent known = recent[slot];
        if (known == null
                || !known.anchor.equals(anchor)
                || known.startAt != policy.startAt()
                || !known.period.equals(policy.period())) {
            known = new Recent(anchor, policy.startAt(), policy.period(), count(policy, anchor));
            recent[slot] = known;
        }
        return known.date;
    }

    private Instant count(Policy policy, Instant anchor) {
        ZonedDateTime at = anchor.atZone(zone);
        LocalDate day = at.toLocalDate();
        ZonedDateTime start = switch (policy.startAt()) {
            case ANCHOR -> at;
            case MONTH_END -> day.withDayOfMonth(1).plusMonths(1).atStartOfDay(zone);
            case YEAR_END ->
                yearEnd.atYear(day.getYear() + (day.isAfter(yearEnd.atYear(day.getYear())) ? 1 : 0))
                        .plusDays(1)
                        .atStartOfDay(zone);
        };
        TimeSpan span = spans.computeIfAbsent(policy.period(), TimeSpan::parse);
        // Where daylight saving skips midnight a day starts at 01:00, and that hour must not be carried along.
        if (start.equals(start.toLocalDate().atStartOfDay(zone))) {
            return start.toLocalDate()
                    .plus(span.calendar())
                    .atStartOfDay(zone)
                    .plus(span.clock())
                    .toInstant();
        }
        return span.addTo(start).toInstant();
    }

    /** When the day or month that holds a date ends. */
    public Instant bucketEnd(KeyScope scope, Instant date) {
        LocalDate day = date.atZone(zone).toLocalDate();
        return (scope == KeyScope.DAY ? day.plusDays(1) : day.withDayOfMonth(1).plusMonths(1))
                .atStartOfDay(zone)
                .toInstant();
    }

    /** The instant that an anchor column's text stands for. */
    public Instant anchor(Anchor anchor, ValueKind kind, String text) {
        if (text.length() == 10 && text.charAt(4) == '-' && text.charAt(7) == '-') {
            return LocalDate.of(
                            Integer.parseInt(text, 0, 4, 10),
                            Integer.parseInt(text, 5, 7, 10),
                            Integer.parseInt(text, 8, 10, 10))
                    .atStartOfDay(zone)
                    .toInstant();
        }
        Matcher parts = STORED.matcher(text);
        if (!parts.matches()) {
            return switch (text) {
                case "infinity" -> NEVER;
                case "-infinity" -> ALWAYS;
                default ->
                    throw new TenureException("Column " + anchor.input().column()
                            + " holds a date that Tenure cannot read." + " Set the database's date style to ISO.");
            };
        }
        int year =
                Integer.parseInt(parts.group(1)) * (parts.group(6) == null ? 1 : -1) + (parts.group(6) == null ? 0 : 1);
        if (Math.abs(year) > MAX_YEAR) {
            return year > 0 ? NEVER : ALWAYS;
        }
        LocalDate day = LocalDate.of(year, Integer.parseInt(parts.group(2)), Integer.parseInt(parts.group(3)));
        if (parts.group(4) == null) {
            return day.atStartOfDay(zone).toInstant();
        }
        ZoneId storedIn = parts.group(5) != null
                ? ZoneOffset.of(parts.group(5))
                : kind == ValueKind.TIMESTAMP_TZ
                        ? ZoneOffset.UTC
                        : anchor.storedIn() == null ? zone : ZoneId.of(anchor.storedIn());
        return day.atTime(time(parts.group(4))).atZone(storedIn).toInstant();
    }

    private static LocalTime time(String text) {
        String nanos = text.length() > 9 ? text.substring(9) + "00000000" : "000000000";
        return LocalTime.of(
                Integer.parseInt(text, 0, 2, 10),
                Integer.parseInt(text, 3, 5, 10),
                Integer.parseInt(text, 6, 8, 10),
                Integer.parseInt(nanos, 0, 9, 10));
    }

    /** A date as reports give it: null where there is none. */
    public static @Nullable Instant shown(Instant date) {
        return date.equals(NEVER) || date.equals(ALWAYS) ? null : date;
    }
}
