package dev.tenure.internal.archive;

import java.util.HashSet;
import java.util.Set;

/** What one transaction has archived so far, for when it is settled more than once. */
public final class Archived {

    private record Taken(String rule, long root) {}

    private final Set<Taken> taken = new HashSet<>();
    private long transaction;

    /** Returns false if the record has its snapshot already. */
    boolean claim(String rule, long root) {
        return taken.add(new Taken(rule, root));
    }

    long transaction(ArchiveStore store) {
        if (transaction == 0) {
            transaction = store.numbers(1).remove();
        }
        return transaction;
    }

    /** A copy to work on, so that work which is rolled back claims nothing. */
    public Archived copy() {
        Archived copy = new Archived();
        copy.adopt(this);
        return copy;
    }

    public void adopt(Archived other) {
        taken.addAll(other.taken);
        transaction = other.transaction;
    }
}
