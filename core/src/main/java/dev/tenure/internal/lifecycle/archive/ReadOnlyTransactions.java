package dev.tenure.internal.lifecycle.archive;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Function;

/**
 * Runs a user's query in a transaction that is always rolled back, ends at a deadline, and is read-only where the
 * database supports that.
 */
public record ReadOnlyTransactions(Transactions transactions, Duration timeout) implements Transactions {
    private static final String CANCELLED = "57014";

    @Override
    public <T> T run(Function<Sql, T> work) {
        try {
            return transactions.run(sql -> sql.with("read", connection -> on(connection, work)));
        } catch (DatabaseException e) {
            if (e.getCause() instanceof SQLException cause && CANCELLED.equals(cause.getSQLState())) {
                throw new TenureException(
                        "The query was stopped after " + Plural.count(seconds(timeout.toNanos()), "second")
                                + ". Narrow it with WHERE, or join fewer tables.",
                        e);
            }
            throw e;
        }
    }

    private <T> T on(Connection connection, Function<Sql, T> work) throws SQLException {
        boolean wasReadOnly = connection.isReadOnly();
        // The transaction may have begun with its isolation level, and cannot become read-only then.
        connection.rollback();
        connection.setReadOnly(true);
        try (Statement settings = connection.createStatement()) {
            int usualTimeout = settings.getQueryTimeout();
            try {
                return work.apply(new Sql(endingAt(System.nanoTime() + timeout.toNanos(), connection)));
            } finally {
                // A pool closes a connection whose statement has timed out.
                if (!connection.isClosed()) {
                    connection.rollback();
                    connection.setReadOnly(wasReadOnly);
                    // H2 keeps a statement's timeout for the session, which goes back to the application.
                    settings.setQueryTimeout(usualTimeout);
                }
            }
        }
    }

    /** Gives each statement the time that is left, so that the deadline also holds for work of many statements. */
    private static Connection endingAt(long deadline, Connection connection) {
        return (Connection) Proxy.newProxyInstance(
                ReadOnlyTransactions.class.getClassLoader(),
                new Class<?>[] {Connection.class},
                (proxy, method, arguments) -> {
                    long left = deadline - System.nanoTime();
                    if (left <= 0) {
                        throw new SQLException("the time is up", CANCELLED);
                    }
                    try {
                        Object result = method.invoke(connection, arguments);
                        if (result instanceof Statement statement) {
                            statement.setQueryTimeout(seconds(left));
                        }
                        return result;
                    } catch (InvocationTargetException e) {
                        throw Objects.requireNonNullElse(e.getCause(), e);
                    }
                });
    }

    /** Rounded up, since JDBC takes 0 for no limit. */
    private static int seconds(long nanos) {
        return (int) Duration.ofNanos(nanos).plusSeconds(1).minusNanos(1).toSeconds();
    }
}
