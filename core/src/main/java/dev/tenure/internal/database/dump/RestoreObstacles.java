package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.Collection;
import java.util.List;

/**
 * Suspends the constraints, triggers and row-level security that could refuse, change or hide the rows that a restore
 * puts back. An instance is used in one transaction.
 */
public interface RestoreObstacles {
    /** Lets this user see every row of these tables, lets functions find the names that they use, and lets text stand in for a type that is missing. Returns what undoes that. */
    Runnable lift(List<? extends PolicedShape> tables);

    /**
     * Lets rows go into these empty tables in any order and as they are, and checks the constraints afterwards. A failure leaves them empty.
     *
     * @param inserts runs a second time, on empty tables, if an index refused a row the first time
     * @return what could not be made again with those rows
     */
    List<UnrestoredObject> without(Collection<TableName> tables, Runnable inserts);
}
