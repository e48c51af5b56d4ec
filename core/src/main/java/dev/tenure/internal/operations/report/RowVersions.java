package dev.tenure.internal.operations.report;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * A row as it is live, as its shadow holds it, and as the newest of its snapshots does.
 *
 * @param live null if the table does not have it
 * @param copies how many equal live rows it stands for
 * @param newest with this row alone; null if it has no snapshot
 */
public record RowVersions(
        RowLink row,
        @Nullable List<Value> live,
        int copies,
        boolean shadowDamaged,
        List<ShadowPart> shadow,
        List<String> holds,
        long snapshots,
        @Nullable Archived newest) {
    /** One value, which is never printed. */
    public record Value(String attribute, @Nullable String text) {
        @Override
        public String toString() {
            return attribute;
        }
    }

    /**
     * Attributes that the shadow stores together.
     *
     * @param keyId 0 if they are not encrypted
     * @param ciphertext its first bytes in hexadecimal; empty if they are not encrypted
     */
    public record ShadowPart(String attributes, long keyId, boolean purged, String ciphertext) {}

    /** A snapshot of so many rows, with some of them. */
    public record Archived(long sequence, Instant takenAt, String policy, long size, List<Member> rows) {}

    /** One row of a snapshot. */
    public record Member(RowLink row, List<Value> values) {}
}
