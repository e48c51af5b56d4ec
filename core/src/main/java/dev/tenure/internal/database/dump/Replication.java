package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import java.util.List;

/**
 * Maintains a replica that never has the live rows of policed tables, so that physical backups of it hold no purgeable
 * value in the clear.
 */
public interface Replication {
    /** The database that is replicated. */
    interface Primary {
        String url();

        Transactions transactions();

        /** Tells it from other databases, and from its own copies. */
        String id();

        /** Settles outside writes and makes the publication current. Returns the tables whose rows stay out. */
        List<TableName> prepare();

        /** Refuses if the policies have changed since then. */
        void checkUnchanged();
    }

    /**
     * What was done to a replica.
     *
     * @param copiedAnew why all of it was copied; empty if only the changes were
     * @param exposed tables that are policed now, and whose rows its earlier backups hold in the clear
     * @param notes what its backups lack, or hold besides
     */
    record Update(long tables, String copiedAnew, List<String> exposed, List<String> notes) {}

    /** What a restored replica still lacks once its live rows are there. */
    interface Completion {
        /** Returns what could not be restored. */
        List<UnrestoredObject> run();
    }

    Publication publication(Sql sql, List<TableName> excluded);

    /**
     * Makes a database the replica, or brings it up to date, and leaves it standing still.
     *
     * @param source the URL by which the replica's server reaches the primary
     */
    Update update(Primary primary, String replica, String source);

    /** Refuses a database in which live rows would get into the backups of a replica, or that is no whole backup of one. */
    void checkRestoreTarget(Transactions target);

    /** Makes a restored replica an ordinary database, in the transaction that rebuilds it. Leaves any other alone. */
    Completion release(Sql sql);
}
