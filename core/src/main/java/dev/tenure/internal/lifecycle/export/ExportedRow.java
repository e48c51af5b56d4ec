package dev.tenure.internal.lifecycle.export;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * One row of an export. Its values are personal data, so {@code toString} leaves them out.
 *
 * @param state {@code live}, {@code deleted} or {@code snapshot}
 * @param takenAt null unless it is of a snapshot
 */
record ExportedRow(
        String table, String entity, String state, @Nullable Instant takenAt, List<Value> values) {
    /** @param value in the database's text form; null for NULL */
    record Value(String column, String attribute, @Nullable String value, Term term) {}

    /**
     * How long a value is kept.
     *
     * @param until null if no date is set
     * @param policy the one that decides, {@code erasure}, {@code hold}, or empty
     */
    record Term(boolean purged, @Nullable Instant until, String policy, String words) {
        static final Term PURGED = new Term(true, null, "", "It has been deleted.");

        /** The hold's name is left out, since it may tell of a case. */
        static final Term HELD = new Term(false, null, "hold", "Until a legal hold ends.");
    }

    @Override
    public String toString() {
        return "ExportedRow";
    }
}
