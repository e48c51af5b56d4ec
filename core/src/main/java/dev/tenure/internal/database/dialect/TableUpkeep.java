package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.util.List;

/**
 * The checks and the DDL, which differ between databases, for upgrading Tenure's own tables and keeping other roles out
 * of them.
 */
public interface TableUpkeep {
    /**
     * A role that has a table from default privileges, as far as can be told.
     *
     * @param role quoted
     * @param writes whether it may read and write the table, as an application must
     */
    record DefaultGrant(String role, TableName table, boolean writes) {}

    /** Whether DDL leaves the transaction open. */
    boolean hasTransactionalDdl();

    boolean exists(Sql sql, TableName table);

    boolean hasPrimaryKey(Sql sql, TableName table);

    boolean hasColumn(Sql sql, TableName table, String column);

    /** The statements that drop a column that is part of the table's one unique constraint. */
    List<String> dropUniqueColumn(Sql sql, TableName table, String column);

    /** Whether this user may alter a table, and make others like it. */
    boolean mayAlter(Sql sql, TableName table);

    /** The statements that remove repeated rows and add a primary key of all columns. */
    List<String> addPrimaryKey(TableName table, List<String> columns);

    /** The statements that keep the planner from sampling a column, and drop the samples that it has. */
    List<String> stopSampling(TableName table, String column, String type);

    boolean isSampled(Sql sql, TableName table, String column);

    /** The statements that give a new table the owner and the grants of another. */
    List<String> shareLike(Sql sql, TableName table, TableName model);

    /** The statements that record, on the identity table, that a role is let in on purpose. */
    List<String> admit(String role, TableName identity);

    /** Leaves out the roles that were admitted, and those that may replicate, which can read everything anyway. */
    List<DefaultGrant> defaultGrants(Sql sql, List<TableName> tables, TableName identity);

    /** The statements that take those grants from tables that have just been made, unless Tenure is set up already. */
    List<String> closeNew(List<TableName> tables, TableName identity);

    /** Runs DDL that waits only briefly for locks, since the application would queue behind it. A failure leaves the transaction usable. */
    void attempt(Sql sql, Runnable ddl);
}
