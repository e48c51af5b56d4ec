package dev.tenure.internal.operations.host;

import java.util.List;

/** The ways in which a person names a row. None of them prints the primary key. */
public sealed interface RowName {
    /** As on the command line: a table's or an entity's name, and one text for each column of the primary key. */
    record Typed(String table, List<String> id) implements RowName {
        @Override
        public String toString() {
            return "a row of " + table;
        }
    }

    /** As in a form: a table from a list, and the primary key with commas between its parts. */
    record Entered(long tableId, String id) implements RowName {
        @Override
        public String toString() {
            return "a row of table " + tableId;
        }
    }

    /** By the opaque id under which Tenure and its ledger know the row. */
    record Tracked(long rowId) implements RowName {}
}
