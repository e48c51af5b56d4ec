package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.model.TableName;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a dump holds besides rows, from which a check tells whether it is complete.
 *
 * @param tables those that it creates
 * @param skipped those of them whose rows it is seen to leave out
 * @param parents the table that each partition is attached to
 * @param largeObjects how many pieces of large objects it holds
 * @param strayValues how many pieces of large values it holds without their rows
 * @param statistics for how many columns it holds the planner's statistics
 * @param gaps what else it is seen to leave out
 * @param compared whether Tenure wrote it, of a moment at which it saw that the shadows equal the live rows
 */
public record DumpOutline(
        Set<TableName> tables,
        Set<TableName> skipped,
        Map<TableName, TableName> parents,
        long largeObjects,
        long strayValues,
        long statistics,
        List<String> gaps,
        boolean compared) {
    /** The table itself, or the one that it is a partition of. */
    public TableName whole(TableName table) {
        TableName whole = table;
        for (int depth = 0; depth < parents.size(); depth++) {
            TableName parent = parents.get(whole);
            if (parent == null) {
                break;
            }
            whole = parent;
        }
        return whole;
    }
}
