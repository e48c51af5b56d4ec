package dev.tenure.internal.database.dump;

import dev.tenure.Verification;
import java.util.List;

/**
 * The list of tables whose rows are replicated to the backup replica: those that a backup holds, and no others. An
 * instance is used in one transaction.
 */
public interface Publication {
    String NAME = "tenure_backup";

    boolean exists();

    /** Where it differs from what it should be. */
    List<Verification.Difference> faults();

    /** The statements that create it or make it current; none if it is. */
    List<String> script();

    /** Runs those statements, or refuses with them. */
    void update();

    /** Takes out the tables that must not be in it, or refuses with the statements that do. */
    void withdraw();
}
