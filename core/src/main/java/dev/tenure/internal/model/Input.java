package dev.tenure.internal.model;

import java.util.List;

/** A column that a date depends on, and the way to it from the record's root. */
public record Input(List<Step> path, String column) {

    public TableName table(TableName root) {
        return path.isEmpty() ? root : path.get(path.size() - 1).to();
    }
}
