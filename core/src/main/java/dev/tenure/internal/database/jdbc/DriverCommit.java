package dev.tenure.internal.database.jdbc;

import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Optional;

/** Says when a COMMIT may travel with the last writes, which saves a round trip, and tells its failure from theirs. */
public final class DriverCommit {
    private static final String DRIVER = "org.postgresql.jdbc.PgConnection";
    private static final String HIKARI = "com.zaxxer.hikari.pool.HikariProxyConnection";
    private static final String ABORTED = "25P02";

    /** With other values of these options a failed write does not stay aborted, so that {@link #wasReached} could not tell. */
    private record Options(Method autosave, Method queryMode) {
        boolean areDefault(Connection connection) throws ReflectiveOperationException {
            return String.valueOf(autosave.invoke(connection)).equals("NEVER")
                    && String.valueOf(queryMode.invoke(connection)).equals("EXTENDED");
        }
    }

    /** Empty for any class but the driver's, which is the application's dependency. */
    private static final ClassValue<Optional<Options>> OPTIONS = new ClassValue<>() {
        @Override
        protected Optional<Options> computeValue(Class<?> type) {
            try {
                return type.getName().equals(DRIVER)
                        ? Optional.of(new Options(type.getMethod("getAutosave"), type.getMethod("getPreferQueryMode")))
                        : Optional.empty();
            } catch (NoSuchMethodException e) {
                return Optional.empty();
            }
        }
    };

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
            Optional<Options> options = OPTIONS.get(inner.getClass());
            return options.isPresent() && options.get().areDefault(inner);
        } catch (SQLException | ReflectiveOperationException e) {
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
