package dev.tenure.annotations;

/** Which values of a purge policy share a key. */
public enum KeyScope {
    /** None. A moved date, a hold or an erasure reaches every backup ever taken. */
    RECORD,
    /** Those that fall due on one day. Older backups follow the date that a value had when they were taken. */
    DAY,
    /** Those that fall due in one month. Older backups follow the date that a value had when they were taken. */
    MONTH
}
