package dev.tenure.internal.dialect;

import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.util.List;

/** Logical replication. */
record PostgresReplication(Dialect dialect) implements Replication {
    @Override
    public Publication publication(Sql sql, List<TableName> excluded) {
        return new PostgresPublication(dialect, sql, excluded);
    }

    @Override
    public Update update(Primary primary, String replica, String source) {
        return new PostgresReplica(dialect, primary, PostgresUrl.of(replica), PostgresUrl.of(source)).update();
    }

    @Override
    public void checkRestoreTarget(Transactions target) {
        PostgresRestoredReplica.check(target);
    }

    @Override
    public Completion release(Sql sql) {
        return PostgresRestoredReplica.release(sql);
    }
}
