package dev.tenure;

import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A record as it stood before a transaction. Attributes that its policy does not cover are left out.
 *
 * @param <T> the entity that was asked for
 */
public interface Snapshot<T> {

    /** Numbers all snapshots of the database in the order they were taken, and identifies this one. */
    long sequence();

    /** The same for all snapshots that one transaction took. */
    long transactionId();

    /** The retain policy's name, or {@code hold:} and the name of a hold. */
    String policy();

    /** When it was taken. */
    Instant takenAt();

    /** Its own retention date; empty if it is permanent. It lasts longer while the live record is retained or held. */
    Optional<Instant> retainedUntil();

    /**
     * The row as a detached entity, linked to the record's other rows. An association that leaves the record is an
     * instance with only its id.
     *
     * @throws TenureException if the class is gone or no longer fits; {@link #rows()} still works
     */
    T entity();

    /** The record as plain column values, root first. */
    List<Row> rows();

    /**
     * One row of a snapshot.
     *
     * @param table the table's name when the snapshot was taken
     * @param values each covered column in the database's text form, bytes in hexadecimal; null for NULL
     */
    record Row(String table, Map<String, String> values) {

        /** Leaves out the values, so that a log does not keep them. */
        @Override
        public String toString() {
            return table + values.keySet();
        }
    }
}
