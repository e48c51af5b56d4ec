package dev.tenure.internal.database.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Function;

/** Runs each piece of work in a transaction of its own, on a borrowed connection. */
public final class OwnTransactions implements Transactions {

    /** Lends connections. */
    public interface Connections {
        Connection take() throws SQLException;

        default void giveBack(Connection connection) throws SQLException {
            connection.close();
        }
    }

    private final Connections connections;

    public OwnTransactions(Connections connections) {
        this.connections = connections;
    }

    @Override
    public <T> T run(Function<Sql, T> work) {
        try {
            Connection connection = connections.take();
            try {
                return inTransaction(connection, work);
            } finally {
                connections.giveBack(connection);
            }
        } catch (SQLException e) {
            throw DatabaseException.of("connect or commit", e);
        }
    }

    private static <T> T inTransaction(Connection connection, Function<Sql, T> work) throws SQLException {
        boolean autoCommit = connection.getAutoCommit();
        // PostgreSQL's driver would set the level for the session, which a pooler hands to its next client.
        boolean perTransaction =
                connection.getMetaData().getDatabaseProductName().equals("PostgreSQL");
        int isolation = perTransaction ? Connection.TRANSACTION_READ_COMMITTED : connection.getTransactionIsolation();
        // What is read after a lock was taken must include the commit that released it.
        if (isolation != Connection.TRANSACTION_READ_COMMITTED) {
            connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
        }
        connection.setAutoCommit(false);
        boolean committed = false;
        try {
            Sql sql = new Sql(connection);
            if (perTransaction) {
                sql.execute("set transaction isolation level read committed");
            }
            T result = work.apply(sql);
            connection.commit();
            committed = true;
            return result;
        } finally {
            if (!connection.isClosed()) {
                if (!committed) {
                    connection.rollback();
                }
                connection.setAutoCommit(autoCommit);
                if (isolation != Connection.TRANSACTION_READ_COMMITTED) {
                    connection.setTransactionIsolation(isolation);
                }
            }
        }
    }
}
