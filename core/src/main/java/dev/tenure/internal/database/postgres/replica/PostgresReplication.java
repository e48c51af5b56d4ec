package dev.tenure.internal.database.postgres.replica;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.util.List;

/** The {@link Replication} for PostgreSQL, which uses logical replication. */
public record PostgresReplication(Dialect dialect) implements Replication {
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
