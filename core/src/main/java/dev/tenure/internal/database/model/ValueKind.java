package dev.tenure.internal.database.model;

/**
 * A column type, reduced to the differences that matter when its values are read as text, compared and written back.
 */
public enum ValueKind {
    INTEGER,
    /** Text of varying length, which the database stores as it is given. */
    TEXT,
    UUID,
    DATE,
    TIMESTAMP,
    TIMESTAMP_TZ,
    BINARY,
    JSON,
    ARRAY,
    BINARY_ARRAY,
    /** Text in which different spellings are equal, so that its text form cannot identify a row. */
    CASELESS,
    /** The id of a PostgreSQL large object. */
    LARGE_OBJECT,
    /** Any other type; the database reads its own text form back. */
    OTHER,
    /** A type whose text form does not give the value back. */
    UNSUPPORTED;

    public boolean isDate() {
        return this == DATE || this == TIMESTAMP || this == TIMESTAMP_TZ;
    }
}
