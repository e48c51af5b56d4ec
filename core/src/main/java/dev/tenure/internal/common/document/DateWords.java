package dev.tenure.internal.common.document;

import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;

/** Formats dates for the people who read an export or a report. */
public record DateWords(ZoneId zone) {
    /** With its time, unless that is midnight. */
    public String of(Instant instant) {
        ZonedDateTime at = instant.atZone(zone);
        return at.toLocalDate()
                + (at.toLocalTime().equals(LocalTime.MIDNIGHT)
                        ? ""
                        : " " + at.toLocalTime().truncatedTo(ChronoUnit.MINUTES));
    }

    /** The sentence that says which zone they are in. */
    public String legend() {
        return "Dates are in the time zone " + (zone.equals(ZoneOffset.UTC) ? "UTC" : zone.getId()) + ".";
    }
}
