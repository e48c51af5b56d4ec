package dev.tenure.internal.escrow;

import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name of a private key's file. It says when the key goes, so even a damaged file goes on time.
 *
 * @param until the key is destroyed when this day begins
 */
record DailyKeyName(LocalDate until, int type, String id) {
    private static final Pattern NAME = Pattern.compile("(.+)_([1-9])_([0-9a-f]+)\\.key");

    static Optional<DailyKeyName> named(String file) {
        Matcher name = NAME.matcher(file);
        try {
            return name.matches()
                    ? Optional.of(new DailyKeyName(
                            LocalDate.parse(name.group(1)), Integer.parseInt(name.group(2)), name.group(3)))
                    : Optional.empty();
        } catch (DateTimeParseException e) {
            return Optional.empty();
        }
    }

    String file() {
        return until + "_" + type + "_" + id + ".key";
    }

    LocalDate made() {
        return until.minusDays(type);
    }
}
