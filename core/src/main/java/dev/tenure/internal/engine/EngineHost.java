package dev.tenure.internal.engine;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.TableFacts;
import java.util.List;
import java.util.Optional;

/** The program in which the engine runs, an application or the command line, with its database and settings. Tenure need not be set up there yet. */
public interface EngineHost {
    /** Transactions that commit by themselves. */
    Transactions transactions();

    Settings settings();

    /** Where Tenure's tables are, or are to be. */
    TenureTables tenureTables(Sql sql);

    /** Empty until Tenure is set up. */
    Optional<RetentionEngine> engine();

    /** Takes on an installation that a statement has made, and closes it in the end. */
    void takeOn(Installation installation);

    /** What an application knows of its tables, for the first catalog. */
    List<TableFacts> mappedTables(Sql sql);

    /** Whether the database is to be dropped when the application ends. */
    boolean disposable();

    /** Why an application's policies are not in force yet, after one more try; empty if it waits for nothing. */
    default Optional<String> attachIfReady() {
        return Optional.empty();
    }
}
