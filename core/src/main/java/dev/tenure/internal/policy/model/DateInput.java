package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import java.util.List;

/** A column that a policy's date depends on, and the path of links that leads to it from the policy's root table. */
public record DateInput(List<LinkStep> path, String column) {

    public TableName table(TableName root) {
        return path.isEmpty() ? root : path.get(path.size() - 1).to();
    }
}
