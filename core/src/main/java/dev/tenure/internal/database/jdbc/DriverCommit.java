package dev.tenure.internal.database.jdbc;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;

/** Says when a COMMIT may travel with the last writes, which saves a round trip, and tells its failure from theirs. */
public final class DriverCommit {
    private static final String DRIVER = "org.postgresql.jdbc.PgConnection";
    private static final String HIKARI = "com.zaxxer.hikari.pool.HikariProxyConnection";
    private static final String ABORTED = "25P02";

    private DriverCommit() {}

    /** The commit itself failed, or its outcome is unknown. The cause is the driver's own exception, which belongs to the application. */
    public static final class Failure extends RuntimeException {
        private static final long serialVersionUID = 1L;

        Failure(SQLException cause) {
            super("The commit failed", cause);
        }
    }

    /** Whether the connection's commit does nothing but send a COMMIT. Any other wrapper may delay it, veto it or act before it. */
    static boolean isDirect(Connection connection) {
        try {
            Connection inner =
                    connection.getClass().getName().equals(HIKARI) ? connection.unwrap(Connection.class) : connection;
            return inner.getClass().getName().equals(DRIVER);
        } catch (SQLException e) {
            return false;
        }
    }

    /** After a failure. A failed write leaves its transaction aborted, while a failed commit ends it. */
    static boolean wasReached(Connection connection) {
        try (Statement probe = connection.createStatement()) {
            probe.execute("select 1");
            return true;
        } catch (SQLException e) {
            return !ABORTED.equals(e.getSQLState());
        }
    }
}
