package dev.tenure.internal.policy.language;

import dev.tenure.StatementException;

/** A line and a column in a script, for error messages. Both count from 1. */
public record Position(int line, int column) {
    public StatementException refuse(String problem) {
        return new StatementException(line, column, problem);
    }
}
