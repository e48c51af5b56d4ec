package dev.tenure;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * The sealed twin of a live row, as a backup holds it.
 *
 * @param table the shadow table
 * @param rowId the row's opaque id
 * @param layout the catalog version that describes its segments
 * @param deleted whether it is the tombstone of a deleted row
 * @param segments its columns, grouped by the policies that cover them
 */
public record ShadowEntity(String table, long rowId, int layout, boolean deleted, List<Segment> segments) {

    /**
     * Columns that share a date, a key and a ciphertext.
     *
     * @param columns the columns
     * @param keyId the id of the key that seals them; null if no purge policy covers them or they have been purged
     * @param purged whether they have been purged
     * @param content the stored bytes in Base64: ciphertext if there is a key
     */
    public record Segment(List<String> columns, @Nullable Long keyId, boolean purged, String content) {

        /** Leaves out the content, which for an unsealed segment holds row values. */
        @Override
        public String toString() {
            return columns + (purged ? " purged" : keyId == null ? " in the clear" : " sealed with key " + keyId);
        }
    }
}
