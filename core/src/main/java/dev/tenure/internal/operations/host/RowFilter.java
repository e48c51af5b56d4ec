package dev.tenure.internal.operations.host;

/** Which rows of a table are listed. */
public enum RowFilter {
    ALL,
    DELETED,
    ARCHIVED
}
