package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.Collections;
import java.util.List;

/**
 * The columns of one table that a rule covers, in the rows that a path of links from the rule's root table leads to.
 * The code calls this a cover.
 *
 * @param id names the clock that each such row keeps for it
 * @param parent the id of the cover one step nearer the root; null at the root
 */
public record CoveredColumns(
        String id,
        String rule,
        @Nullable String parent,
        List<LinkStep> path,
        TableName table,
        List<String> columns,
        boolean wholeRow) {

    public boolean isRoot() {
        return path.isEmpty();
    }

    /** The step that leads here from the parent cover. */
    public LinkStep step() {
        return path.get(path.size() - 1);
    }

    public boolean coversAny(Collection<String> others) {
        return !Collections.disjoint(columns, others);
    }
}
