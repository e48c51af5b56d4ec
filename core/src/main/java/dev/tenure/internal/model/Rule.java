package dev.tenure.internal.model;

import dev.tenure.policy.Policy;
import java.util.List;

/**
 * A compiled policy on one root table.
 *
 * @param covers root first, each after its parent
 * @param fragile whether a purge can remove something that its dates are read from
 */
public record Rule(String id, Draft draft, List<Cover> covers, boolean fragile) {

    public Policy policy() {
        return draft.policy();
    }

    public String name() {
        return policy().name();
    }

    public boolean purges() {
        return draft.purges();
    }

    public Cover root() {
        return covers.get(0);
    }
}
