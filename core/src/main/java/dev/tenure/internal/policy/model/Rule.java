package dev.tenure.internal.policy.model;

import dev.tenure.policy.Policy;
import java.util.List;

/**
 * A compiled policy on one root table, with all the columns that it covers. A policy on a mapped superclass has one
 * rule for each entity.
 *
 * @param covers root first, each after its parent
 * @param fragile whether a purge can remove something that its dates are read from
 */
public record Rule(String id, PolicyDraft draft, List<CoveredColumns> covers, boolean fragile) {

    public Policy policy() {
        return draft.policy();
    }

    public String name() {
        return policy().name();
    }

    public boolean purges() {
        return draft.purges();
    }

    public CoveredColumns root() {
        return covers.get(0);
    }
}
