package dev.tenure.internal.policy.model;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * The date column from which a policy counts its period.
 *
 * @param storedIn the zone of a timestamp that has none of its own; null for the zone of the calendar
 * @param orElse the one that counts while this is null
 */
public record Anchor(
        DateInput input,
        @Nullable String storedIn,
        @Nullable Anchor orElse) {
    public Anchor(DateInput input, @Nullable String storedIn) {
        this(input, storedIn, null);
    }

    public Anchor or(@Nullable Anchor other) {
        return new Anchor(input, storedIn, other);
    }

    /** In the order in which they count. */
    public List<Anchor> all() {
        return orElse == null ? List.of(this) : List.of(this, orElse);
    }
}
