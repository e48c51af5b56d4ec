package dev.tenure;

import java.util.Collection;
import java.util.List;

/** The snapshots of retained and held records. Every read is logged in the ledger. */
public interface Archive {

    /** The snapshots that hold a row, as root or as included row, oldest first. Empty if there are none. */
    <T> List<Snapshot<T>> history(Class<T> entity, Object id);

    /** One page of snapshots, oldest first. */
    List<Snapshot<Object>> search(SnapshotQuery query);

    /**
     * Inserts a snapshot's rows into the live tables, all or none. The snapshot stays. Included rows that are still live
     * are left as they are.
     *
     * @throws TenureException if the record's own key is in use, or a row it needs is gone
     */
    void reinstate(Snapshot<?> snapshot);

    /**
     * The same for several snapshots together, whose rows may point to each other.
     *
     * @throws TenureException also if two of them hold different versions of one row
     */
    void reinstate(Collection<? extends Snapshot<?>> snapshots);
}
