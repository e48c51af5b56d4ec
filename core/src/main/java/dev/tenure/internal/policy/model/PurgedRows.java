package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.RowKey;
import java.util.List;

/**
 * A group of live rows of an entity's main table that lost the same attributes for the same cause, or were deleted. The
 * application is told of purges in such groups.
 */
public record PurgedRows(PolicedTable table, List<RowKey> keys, List<String> attributes, boolean whole, String cause) {}
