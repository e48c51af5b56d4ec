package dev.tenure;

import java.time.Instant;

/**
 * A hold in force.
 *
 * @param name its name
 * @param reason why it was first placed
 * @param placedAt when it was first placed
 * @param rows how many rows it has pinned; rows that came later are held too
 */
public record Hold(String name, String reason, Instant placedAt, long rows) {}
