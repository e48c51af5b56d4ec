package dev.tenure.internal.operations.report;

import java.time.YearMonth;

/** How many rows and snapshots fall due in a month. */
public record DueCount(YearMonth month, long rows, long snapshots) {
    public long all() {
        return rows + snapshots;
    }
}
