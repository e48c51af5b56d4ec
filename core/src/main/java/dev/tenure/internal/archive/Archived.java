package dev.tenure.internal.archive;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** What one transaction has archived so far, for when it is settled more than once. */
public final class Archived {
    private final Map<String, Set<Long>> taken = new HashMap<>();
    private long transaction;

    /** Returns false if the record has its snapshot already. */
    boolean claim(String rule, long root) {
        return taken.computeIfAbsent(rule, r -> new HashSet<>()).add(root);
    }

    /** A transaction goes by the number of its first snapshot. */
    long transaction(long nextSnapshot) {
        if (transaction == 0) {
            transaction = nextSnapshot;
        }
        return transaction;
    }
}
