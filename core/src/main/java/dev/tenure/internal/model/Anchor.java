package dev.tenure.internal.model;

import jakarta.annotation.Nullable;

/**
 * The column that a policy counts from.
 *
 * @param storedIn the zone of a timestamp that has none of its own; null for the zone of the calendar
 */
public record Anchor(Input input, @Nullable String storedIn) {}
