package dev.tenure.internal.storage.archive;

import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.Map;

/** What one transaction has archived so far, for when it is settled more than once. */
public final class ArchivedInTransaction {
    private record Claim(String rule, long root) {
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Claim claim && root == claim.root && rule.equals(claim.rule);
        }

        @Override
        public int hashCode() {
            return Long.hashCode(root);
        }
    }

    /** How many claims there were before each. */
    private final Map<Claim, Integer> taken = new HashMap<>();

    private long transaction;

    /** Returns false if the record has its snapshot already. */
    boolean claim(String rule, long root) {
        return taken.putIfAbsent(new Claim(rule, root), taken.size()) == null;
    }

    /** Returns what forgets the snapshots from now on, for when a rollback to a savepoint has undone them. */
    public Runnable keep() {
        int count = taken.size();
        return () -> taken.values().removeIf(before -> before >= count);
    }

    /** A transaction goes by the number of its first snapshot. */
    long transaction(long nextSnapshot) {
        if (transaction == 0) {
            transaction = nextSnapshot;
        }
        return transaction;
    }
}
