package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;

/**
 * A piece of SQL or procedural code that the database keeps and runs, such as a trigger, a view or a function.
 *
 * @param table the table that a trigger, rule, default or constraint is on; for the others, their own name
 * @param text null if it cannot be read, as when it is written in C or Java
 */
public record StoredCode(
        Kind kind, String name, TableName table, @Nullable String text) {
    /** What it is. The last two keep nothing themselves, and matter only where the others use them. */
    public enum Kind {
        TRIGGER,
        RULE,
        DEFAULT,
        CONSTRAINT,
        MATERIALIZED_VIEW,
        VIEW,
        FUNCTION
    }
}
