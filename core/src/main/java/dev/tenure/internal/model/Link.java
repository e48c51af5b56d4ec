package dev.tenure.internal.model;

import java.util.List;

/** A foreign key to a parent's key, with its columns in the order of that key. */
public record Link(TableName child, List<String> columns, TableName parent) {

    public Step down() {
        return new Step(this, true);
    }

    public Step up() {
        return new Step(this, false);
    }

    @Override
    public String toString() {
        return child + "." + String.join("+", columns);
    }
}
