package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.List;

/**
 * Writes the SQL for the guard: optional triggers that record writes from outside Hibernate in a journal, and keep the
 * archive from being changed. They let Tenure through when it presents a token from the key store, of which the
 * database holds only a digest.
 */
public interface Guard {

    /** How every guard trigger's name begins. */
    String PREFIX = "tenure_guard";

    /**
     * What is guarded.
     *
     * @param identity the table whose {@code guard} column holds the token's digest
     * @param sealed the tables of snapshots, whose rows only Tenure may change
     * @param own all of Tenure's tables
     */
    record Plan(
            String schema,
            TableName journal,
            TableName identity,
            List<? extends PolicedShape> tables,
            List<TableName> sealed,
            List<TableName> own) {}

    /** The statements that create the triggers. */
    List<String> triggers(Plan plan);

    /** The statements that make the database refuse DDL; none if it cannot. They may need a superuser. */
    List<String> ddlRefusal(Plan plan);

    /** Drops the triggers on tables, and with {@code all} the refusal of DDL too. */
    void remove(Sql sql, String schema, boolean all);

    /** Whether the trigger that journals writes is on a table, and enabled. */
    boolean watches(Sql sql, TableName table);

    /** An expression that is the same for all journal entries of one transaction. */
    String transaction(String schema);

    /** Shows a token for the rest of the transaction, or until another is shown. */
    void show(Sql sql, String token);
}
