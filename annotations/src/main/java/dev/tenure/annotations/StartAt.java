package dev.tenure.annotations;

/** Where a policy starts to count. */
public enum StartAt {
    /** At the anchor itself. */
    ANCHOR,
    /** When the anchor's month ends. */
    MONTH_END,
    /** When the anchor's year ends. The setting {@code tenure.year-end} gives its last day. */
    YEAR_END
}
