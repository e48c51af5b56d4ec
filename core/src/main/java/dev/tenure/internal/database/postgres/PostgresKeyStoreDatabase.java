package dev.tenure.internal.database.postgres;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.DatabaseLocations;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Pooler;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.SynchronousQueue;
import java.util.function.Consumer;
import java.util.function.Function;

/** Keeps a key store in a PostgreSQL database of its own. It never uses the application's connections. */
public final class PostgresKeyStoreDatabase implements KeyStoreDatabase {
    private static final String SCHEMA = "tenure_keys";
    private static final String SET_ASIDE = SCHEMA + "_set_aside_";
    private static final int MAX_IDLE = 8;
    private static final String SETTINGS = "; set local search_path = " + SCHEMA + "; set local lock_timeout = '30s'";

    /** A node that is cut off in the middle of a write must not keep the others waiting. */
    private static final String LOCK = "; set local idle_in_transaction_session_timeout = '120s'"
            + "; select set_config('synchronous_commit', 'on', true) where current_setting('synchronous_commit') = 'off'"
            + "; select pg_advisory_xact_lock(hashtext('dev.tenure.keys'))";

    private final OwnTransactions.Connections connections;
    private final BlockingQueue<Connection> idle;

    /** On a pool that someone else keeps. */
    public PostgresKeyStoreDatabase(OwnTransactions.Connections connections) {
        this(connections, new SynchronousQueue<>());
    }

    private PostgresKeyStoreDatabase(OwnTransactions.Connections connections, BlockingQueue<Connection> idle) {
        this.connections = connections;
        this.idle = idle;
    }

    public static PostgresKeyStoreDatabase at(String url) {
        if (!url.startsWith("jdbc:postgresql:")) {
            throw new TenureException(
                    "A key store behind a JDBC URL must be on PostgreSQL. Give jdbc:postgresql://host/database, or a directory.");
        }
        // The URL's own settings win. Without these, a store that is cut off would hold every write up for good.
        Properties defaults = new Properties();
        defaults.putAll(Map.of(
                "loginTimeout", "10", "socketTimeout", "60", "tcpKeepAlive", "true", "ApplicationName", "tenure-keys"));
        return new PostgresKeyStoreDatabase(
                () -> {
                    try {
                        return Pooler.adapt(DriverManager.getConnection(url, defaults));
                    } catch (SQLException e) {
                        throw new SQLException(
                                KeptConnection.withoutPasswords(
                                        String.valueOf(e.getMessage()).replace(url, "the URL")),
                                "08001");
                    }
                },
                new ArrayBlockingQueue<>(MAX_IDLE));
    }

    @Override
    public <T> T read(Function<Sql, T> work) {
        return transact("begin isolation level repeatable read read only" + SETTINGS, work);
    }

    @Override
    public <T> T write(Function<Sql, T> work) {
        return transact("begin isolation level read committed" + SETTINGS + LOCK, work);
    }

    @Override
    public <T> T peek(String columns, Sql.RowReader<T> reader) {
        List<T> rows = new ArrayList<>();
        Connection connection =
                begun(sql -> rows.addAll(sql.list("select " + columns + " from " + SCHEMA + ".store", reader)));
        if (!idle.offer(connection)) {
            discard(connection, false);
        }
        return rows.get(0);
    }

    private <T> T transact(String begin, Function<Sql, T> work) {
        Connection connection = begun(sql -> sql.execute(begin));
        boolean ended = false;
        try {
            T result = new Sql(connection).committing(work);
            ended = true;
            return result;
        } finally {
            if (!ended || !idle.offer(connection)) {
                discard(connection, !ended);
            }
        }
    }

    /** Idle connections die when the server restarts, which shows only now. */
    private Connection begun(Consumer<Sql> begin) {
        Connection kept = idle.poll();
        Connection connection = kept != null ? kept : fresh();
        try {
            begin.accept(new Sql(connection));
            return connection;
        } catch (DatabaseException e) {
            discard(connection, true);
            if (kept == null || e.contended()) {
                throw e;
            }
            close();
            return begun(begin);
        }
    }

    private Connection fresh() {
        try {
            Connection connection = connections.take();
            if (!connection.getMetaData().getDatabaseProductName().equals("PostgreSQL")) {
                discard(connection, false);
                throw new TenureException(
                        "The key store's DataSource is not for PostgreSQL. Give it one, or give a directory as the key location.");
            }
            connection.setAutoCommit(true);
            return connection;
        } catch (SQLException e) {
            throw DatabaseException.of("connect", e);
        }
    }

    /** A pool does not know of a transaction that a statement began, so that is ended first. */
    private static void discard(Connection connection, boolean mayBeOpen) {
        try (connection;
                Statement statement = connection.createStatement()) {
            if (mayBeOpen) {
                statement.execute("rollback");
            }
        } catch (SQLException e) {
            System.getLogger("dev.tenure")
                    .log(System.Logger.Level.DEBUG, "A connection to the key store was broken already");
        }
    }

    static boolean hasSchema(Sql sql) {
        return sql.number(
                        "select count(*) from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = ? and relname = 'store'",
                        SCHEMA)
                > 0;
    }

    @Override
    public boolean hasStore(Sql sql) {
        return hasSchema(sql);
    }

    @Override
    public List<String> prepare(Sql sql) {
        List<String> contents = new PostgresDialect()
                .contents(sql).stream()
                        .filter(name -> !name.startsWith(SET_ASIDE))
                        .toList();
        if (contents.isEmpty() && sql.number("select count(*) from pg_namespace where nspname = ?", SCHEMA) == 0) {
            sql.execute("create schema " + SCHEMA);
        }
        return contents;
    }

    @Override
    public String columns(String definitions) {
        return definitions
                .replace(" integer", " bigint")
                .replace(" blob", " bytea")
                .replace(" without rowid", "");
    }

    @Override
    public DatabaseLocation location(Sql sql) {
        return DatabaseLocations.ofPostgres(sql);
    }

    @Override
    public void finishUpgrade(Sql sql, String newTable) {
        sql.execute("alter table store add primary key (id)");
        new PostgresTableUpkeep(new PostgresDialect())
                .shareLike(sql, new TableName(SCHEMA, newTable), new TableName(SCHEMA, "store"))
                .forEach(sql::execute);
    }

    @Override
    public void close() {
        for (Connection connection = idle.poll(); connection != null; connection = idle.poll()) {
            discard(connection, false);
        }
    }

    @Override
    public String setAside(String name) {
        return write(sql -> {
            sql.execute("alter schema " + SCHEMA + " rename to " + new PostgresDialect().quote(SET_ASIDE + name));
            return "the schema " + SET_ASIDE + name;
        });
    }
}
