package dev.tenure.internal.policy.language;

import java.math.BigDecimal;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A length of time, in the units in which it was written. Weeks count as days, and quarters as months. */
public record TimeAmount(Map<ChronoUnit, Long> parts) {
    public static final TimeAmount NONE = new TimeAmount(Map.of());

    private static final long LIMIT = 1_000_000_000_000L;
    private static final Pattern PART = Pattern.compile("\\s*+([+-]?\\d{1,12}+)\\s*+([a-z]{1,12}+)\\s*+,?");
    private static final Pattern ISO =
            Pattern.compile("p(?=.)(?:(\\d{1,9})y)?(?:(\\d{1,9})m)?(?:(\\d{1,9})w)?(?:(\\d{1,9})d)?");
    private static final List<ChronoUnit> UNITS = List.of(
            ChronoUnit.YEARS,
            ChronoUnit.MONTHS,
            ChronoUnit.DAYS,
            ChronoUnit.HOURS,
            ChronoUnit.MINUTES,
            ChronoUnit.SECONDS);

    /** One of a unit, by any of its usual names. A lone m is left out: it is a minute to some databases and a month to others. */
    public static TimeAmount unit(String name, Position at) {
        return switch (name.toLowerCase(Locale.ROOT).replaceFirst("(?<=..)s$", "")) {
            case "decade" -> of(ChronoUnit.YEARS, 10);
            case "year", "yr", "y", "yy", "yyyy" -> of(ChronoUnit.YEARS, 1);
            case "quarter", "qq" -> of(ChronoUnit.MONTHS, 3);
            case "month", "mon", "mm" -> of(ChronoUnit.MONTHS, 1);
            case "week", "wk", "ww", "w" -> of(ChronoUnit.DAYS, 7);
            case "day", "dd", "d" -> of(ChronoUnit.DAYS, 1);
            case "hour", "hr", "hh", "h" -> of(ChronoUnit.HOURS, 1);
            case "minute", "min", "mi" -> of(ChronoUnit.MINUTES, 1);
            case "second", "sec", "ss", "s", "epoch" -> of(ChronoUnit.SECONDS, 1);
            default ->
                throw at.refuse("this is no unit of time. Use years, months, weeks, days, hours, minutes or seconds.");
        };
    }

    /** Reads the text of an interval, such as {@code 1 year 6 months} or {@code P18M}. */
    public static TimeAmount parse(String text, Position at) {
        String lower = text.strip().toLowerCase(Locale.ROOT);
        TimeAmount sum = NONE;
        Matcher iso = ISO.matcher(lower);
        if (iso.matches()) {
            List<String> units = List.of("year", "month", "week", "day");
            for (int i = 0; i < units.size(); i++) {
                String count = iso.group(i + 1);
                sum = count == null ? sum : sum.plus(unit(units.get(i), at).times(new BigDecimal(count), at), at);
            }
            return sum;
        }
        Matcher part = PART.matcher(lower);
        int end = 0;
        while (part.region(end, lower.length()).lookingAt()) {
            sum = sum.plus(unit(part.group(2), at).times(new BigDecimal(part.group(1)), at), at);
            end = part.end();
        }
        if (end == 0 || end < lower.length()) {
            throw at.refuse(
                    "this is no interval in whole units. Write it like INTERVAL '5 years' or INTERVAL '1 year 6 months'.");
        }
        return sum;
    }

    public static TimeAmount of(ChronoUnit unit, long count) {
        return new TimeAmount(Map.of(unit, count));
    }

    public TimeAmount times(BigDecimal factor, Position at) {
        Map<ChronoUnit, Long> product = new HashMap<>();
        parts.forEach((unit, count) -> product.put(unit, whole(factor.multiply(BigDecimal.valueOf(count)), at)));
        return new TimeAmount(product);
    }

    public TimeAmount plus(TimeAmount other, Position at) {
        Map<ChronoUnit, Long> sum = new HashMap<>(parts);
        other.parts.forEach((unit, count) -> sum.merge(unit, count, (a, b) -> whole(BigDecimal.valueOf(a + b), at)));
        return new TimeAmount(sum);
    }

    private static long whole(BigDecimal count, Position at) {
        if (count.stripTrailingZeros().scale() > 0 || count.abs().compareTo(BigDecimal.valueOf(LIMIT)) > 0) {
            throw at.refuse(
                    "this length of time is too long, or is no whole number of its unit. Use a whole number, such as 18 months.");
        }
        return count.longValue();
    }

    /** The same with years as months, if one of the two is negative. */
    public TimeAmount carried() {
        if (count(ChronoUnit.YEARS) >= 0 && count(ChronoUnit.MONTHS) >= 0) {
            return this;
        }
        Map<ChronoUnit, Long> months = new HashMap<>(parts);
        months.put(ChronoUnit.MONTHS, 12 * count(ChronoUnit.YEARS) + count(ChronoUnit.MONTHS));
        months.remove(ChronoUnit.YEARS);
        return new TimeAmount(months);
    }

    public boolean anyNegative() {
        return parts.values().stream().anyMatch(count -> count < 0);
    }

    /** The units that were written, largest first. */
    public List<ChronoUnit> units() {
        return UNITS.stream().filter(parts::containsKey).toList();
    }

    long count(ChronoUnit unit) {
        return parts.getOrDefault(unit, 0L);
    }

    /** As an ISO-8601 period or duration. */
    public String iso() {
        StringBuilder iso = new StringBuilder("P");
        for (ChronoUnit unit : UNITS) {
            if (count(unit) != 0) {
                iso.append(unit.isTimeBased() && iso.indexOf("T") < 0 ? "T" : "")
                        .append(count(unit))
                        .append(unit.name().charAt(0));
            }
        }
        return iso.length() == 1 ? "P0D" : iso.toString();
    }
}
