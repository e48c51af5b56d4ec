package dev.tenure.internal.database.dump;

/**
 * A table's row count and the sum of its rows' hashes, by which a restored table is compared with the original in any
 * row order. It is never stored.
 */
public record TableDigest(long rows, String sum) {
    @Override
    public String toString() {
        return rows + " rows";
    }
}
