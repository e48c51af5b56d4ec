package dev.tenure.annotations;

/** What a purge policy does while its anchor is null. */
public enum IfNull {
    /** The clock has not started, so the value is kept. */
    WAIT,
    /** The value is due at once. */
    PURGE_NOW
}
