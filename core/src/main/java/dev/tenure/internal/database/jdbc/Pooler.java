package dev.tenure.internal.database.jdbc;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Detects a connection through a pooler such as PgBouncer, on which each transaction may get another session of the server. */
public final class Pooler {
    private static final String DRIVER = "org.postgresql.PGConnection";

    private Pooler() {}

    /** A pooler greets its client with a process id of its own making. The connection must be one that the driver has just made. */
    public static boolean isBehind(Connection connection) throws SQLException {
        if (!connection.getMetaData().getDatabaseProductName().equals("PostgreSQL")) {
            return false;
        }
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("select pg_backend_pid()")) {
            Class<?> driver = driver(connection);
            return row.next()
                    && row.getInt(1) != (int) driver.getMethod("getBackendPID").invoke(connection.unwrap(driver));
        } catch (ReflectiveOperationException e) {
            throw unknownDriver(e);
        }
    }

    /** Keeps the driver from naming its prepared statements behind a pooler, since those belong to one session. */
    public static Connection adapt(Connection connection) throws SQLException {
        try {
            if (isBehind(connection)) {
                Class<?> driver = driver(connection);
                driver.getMethod("setPrepareThreshold", int.class).invoke(connection.unwrap(driver), 0);
            }
            return connection;
        } catch (ReflectiveOperationException e) {
            connection.close();
            throw unknownDriver(e);
        } catch (SQLException e) {
            connection.close();
            throw e;
        }
    }

    /** The driver is the application's dependency, and absent where it uses H2. */
    private static Class<?> driver(Connection connection) throws ClassNotFoundException {
        return Class.forName(DRIVER, false, connection.getClass().getClassLoader());
    }

    private static SQLException unknownDriver(ReflectiveOperationException cause) {
        return new SQLException("Tenure needs the driver org.postgresql for its own connections.", "08001", cause);
    }
}
