package dev.tenure.internal.policy.model;

import java.util.List;

/**
 * The columns of a row that the same policies cover. They share one date, one key and one ciphertext.
 *
 * <p>A segment can have no columns. It then carries a retention date whose inputs may be purged before it ends, or is
 * what is left of dropped columns, whose keys must still be destroyed on their dates.
 *
 * @param row whether it holds the key and the columns that last as long as the key
 * @param purgedBy the ids of the purge covers
 * @param retainedBy the ids of the retain covers
 * @param shareable whether its date is certain enough for a day or month key
 * @param replaces the ids of all earlier segments that held any of its columns
 */
public record Segment(
        int id,
        boolean row,
        List<String> columns,
        List<String> purgedBy,
        List<String> retainedBy,
        boolean shareable,
        List<Integer> replaces) {

    public boolean datesOnly() {
        return columns.isEmpty() && purgedBy.isEmpty();
    }

    public boolean remnant() {
        return columns.isEmpty() && !purgedBy.isEmpty();
    }

    public boolean sealed() {
        return datesOnly() || !purgedBy.isEmpty();
    }

    /** Whether a cover's clock travels sealed in this segment. */
    public boolean carries(String cover) {
        return sealed() && (purgedBy.contains(cover) || retainedBy.contains(cover));
    }
}
