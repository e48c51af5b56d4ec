package dev.tenure.internal.database.model;

import java.util.List;

/** A foreign key as the database or the mapping declares it. */
public record ForeignKey(
        TableName child, List<String> columns, TableName parent, List<String> parentColumns, OnDelete onDelete) {

    /** What the database does to the child when the parent is deleted. */
    public enum OnDelete {
        NOTHING,
        CASCADE,
        CHANGE
    }

    @Override
    public String toString() {
        return child + "." + String.join("+", columns);
    }
}
