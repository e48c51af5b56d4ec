package dev.tenure;

import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * The fate of each attribute of a row.
 *
 * @param table the row's main table
 * @param rowId the opaque id by which the ledger names the row
 * @param deleted whether the row has been deleted
 * @param attributes one entry for each attribute and unmapped column
 * @param notes what holds for all of them, such as whether physical backups are covered
 */
public record Explanation(String table, long rowId, boolean deleted, List<Attribute> attributes, List<String> notes) {

    /** An explanation with no notes. */
    public Explanation(String table, long rowId, boolean deleted, List<Attribute> attributes) {
        this(table, rowId, deleted, attributes, List.of());
    }

    /**
     * Finds an attribute by its path.
     *
     * @throws TenureException if there is none
     */
    public Attribute attribute(String name) {
        return attributes.stream()
                .filter(a -> a.name().equals(name))
                .findFirst()
                .orElseThrow(() -> new TenureException(table + " has no attribute \"" + name + "\". It has "
                        + attributes.stream().map(Attribute::name).toList() + "."));
    }

    /**
     * The fate of one attribute.
     *
     * @param name the attribute's path, or the column's name
     * @param policies each policy that covers it, with its date
     * @param purged whether its value has been purged
     * @param goesAt from when a sweep purges it; null if no date is set
     * @param winner the policy or hold that decides, {@code erasure}, or empty if there is none
     * @param reason the same in plain words
     * @param leftBackupsBy by when it has left the physical backups too, if it is purged or is swept on its date; null if it has no date, or
     *     {@link TenureSettings#PHYSICAL_BACKUPS_KEPT} is not set
     */
    public record Attribute(
            String name,
            List<PolicyDate> policies,
            boolean purged,
            @Nullable Instant goesAt,
            String winner,
            String reason,
            @Nullable Instant leftBackupsBy) {

        /** A fate with no date for the physical backups. */
        public Attribute(
                String name,
                List<PolicyDate> policies,
                boolean purged,
                @Nullable Instant goesAt,
                String winner,
                String reason) {
            this(name, policies, purged, goesAt, winner, reason, null);
        }
    }

    /**
     * What one policy says of one attribute.
     *
     * @param policy its name
     * @param kind whether it purges or retains
     * @param applies false while its condition is not met
     * @param date the purge date or the end of retention; null if there is none yet, or none ever
     */
    public record PolicyDate(
            String policy,
            Policy.Kind kind,
            boolean applies,
            @Nullable Instant date) {}
}
