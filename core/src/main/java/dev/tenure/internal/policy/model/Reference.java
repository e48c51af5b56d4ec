package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.Link;

/**
 * A link between two policed tables, as the catalog records it. The locator follows it by Tenure's own row ids.
 *
 * @param required whether the child cannot exist with NULL in its place
 * @param byRowId whether shadows hold the parent's row id in place of its key, because that key can be purged
 */
public record Reference(int id, Link link, LinkRole role, boolean required, boolean subject, boolean byRowId) {}
