package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.MomentMissedException;
import dev.tenure.internal.database.dump.TableDigest;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * A consistent view of a PostgreSQL database for a backup: a transaction whose snapshot pg_dump shares. It has a
 * connection of its own, and keeps the tables from being altered or truncated.
 */
record PostgresBackupMoment(PostgresDump format, Dialect dialect, KeptConnection connection, Sql sql, String snapshot)
        implements BackupMoment {
    /** Limits that a role has for its own statements would end a transaction that waits for a dump. */
    static final String NO_TIMEOUTS = "select set_config(name, '0', true) from pg_settings"
            + " where name in ('statement_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')";

    private static final String TABLES =
            "select format('only %I.%I', n.nspname, c.relname) from pg_class c join pg_namespace n on n.oid = c.relnamespace"
                    + " where c.relkind in ('r', 'p') and has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select') and "
                    + PostgresSchema.USER_SCHEMA + " order by c.oid";

    /** Takes it once {@code first} has worked on the same connection. */
    static PostgresBackupMoment take(
            PostgresDump format, Dialect dialect, PostgresUrl url, Consumer<Transactions> first) {
        KeptConnection connection = new KeptConnection(url.jdbc(url.database()));
        try {
            Sql sql = new Sql(connection.take());
            // A change of schema that waits for paused writers would otherwise keep this waiting behind it for good.
            sql.execute("set lock_timeout = '5s'");
            sql.execute(NO_TIMEOUTS.replace("true", "false"));
            first.accept(new OwnTransactions(connection));
            List<String> tables = sql.strings(TABLES);
            sql.with("begin", own -> {
                own.setAutoCommit(false);
                return true;
            });
            sql.execute("set transaction isolation level repeatable read");
            lock(sql, tables);
            if (!Set.copyOf(tables).containsAll(sql.strings(TABLES))) {
                throw new MomentMissedException("a table was being created");
            }
            return new PostgresBackupMoment(
                    format,
                    dialect,
                    connection,
                    sql,
                    sql.strings("select pg_export_snapshot()").get(0));
        } catch (RuntimeException e) {
            connection.close();
            throw e;
        }
    }

    /** Before the snapshot is taken, since a table that is truncated or rewritten afterwards looks empty in it. */
    private static void lock(Sql sql, List<String> tables) {
        try {
            if (!tables.isEmpty()) {
                sql.execute("lock table " + String.join(", ", tables) + " in access share mode");
            }
        } catch (DatabaseException e) {
            throw e.contended() || e.aboutStatement()
                    ? new MomentMissedException("a table was being altered or dropped")
                    : e;
        }
    }

    @Override
    public void dump(Path file, List<TableName> excluded, Runnable check) {
        format.dump(this, file, excluded, check);
    }

    @Override
    public Map<TableName, TableDigest> digests(List<TableName> excluded, Predicate<TableName> chosen) {
        return new PostgresDigests(dialect, sql).tables(format.shadowsHoldLargeObjects(sql, excluded), chosen);
    }

    @Override
    public Map<String, BigInteger> sequences() {
        return new PostgresDigests(dialect, sql).sequences();
    }

    @Override
    public void close() {
        connection.close();
    }
}
