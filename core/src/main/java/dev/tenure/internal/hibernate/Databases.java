package dev.tenure.internal.hibernate;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.OwnTransactions;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.hibernate.HibernateException;
import org.hibernate.cfg.MappingSettings;
import org.hibernate.dialect.PostgreSQLDialect;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.jdbc.spi.JdbcServices;

/** Reaches a factory's database without a session. */
final class Databases {

    private Databases() {}

    static boolean isSupported(JdbcServices services) {
        return services.getDialect() instanceof org.hibernate.dialect.H2Dialect
                || services.getDialect() instanceof PostgreSQLDialect;
    }

    static Transactions transactions(JdbcServices services) {
        JdbcConnectionAccess access = services.getBootstrapJdbcConnectionAccess();
        return new OwnTransactions(new OwnTransactions.Connections() {
            @Override
            public Connection take() throws SQLException {
                return access.obtainConnection();
            }

            @Override
            public void giveBack(Connection connection) throws SQLException {
                access.releaseConnection(connection);
            }
        });
    }

    /** Tenure's own tables go where the application's go by default. */
    static Home home(Sql sql, Map<String, Object> properties) {
        Object schema = properties.get(MappingSettings.DEFAULT_SCHEMA);
        return Home.in(sql, schema == null || schema.toString().isBlank() ? null : schema.toString());
    }

    /** A factory with no policies may start without a database, and Tenure must not be what stops it. */
    static boolean ifReachable(BooleanSupplier question) {
        try {
            return question.getAsBoolean();
        } catch (DatabaseException | HibernateException | UnsupportedOperationException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.DEBUG, "Could not look for a catalog", e);
            return false;
        }
    }
}
