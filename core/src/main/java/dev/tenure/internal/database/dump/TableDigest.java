package dev.tenure.internal.database.dump;

/** How many rows a table has, and a sum of their hashes, which does not depend on their order. It never leaves memory. */
public record TableDigest(long rows, String sum) {
    @Override
    public String toString() {
        return rows + " rows";
    }
}
