package dev.tenure;

import java.util.List;

/**
 * The answer to one statement of the policy language.
 *
 * @param messages what it did, in plain words
 * @param columns the headings of its table; empty if it has none
 * @param rows each value in the database's text form, bytes in hexadecimal; null for NULL
 */
public record StatementResult(List<String> messages, List<String> columns, List<List<String>> rows) {
    /** Leaves out the rows, so that a log does not keep them. */
    @Override
    public String toString() {
        return messages + " " + columns + ", rows: " + rows.size();
    }
}
