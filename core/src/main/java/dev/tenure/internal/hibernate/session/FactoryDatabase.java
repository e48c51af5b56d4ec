package dev.tenure.internal.hibernate.session;

import dev.tenure.TenureException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.policy.catalog.TenureTables;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Stream;
import org.hibernate.HibernateException;
import org.hibernate.cfg.MappingSettings;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.engine.transaction.jta.platform.spi.JtaPlatform;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;
import org.hibernate.service.ServiceRegistry;

/**
 * Gives Tenure connections to a session factory's database without opening a session, and finds Tenure's tables there.
 */
public final class FactoryDatabase {

    private FactoryDatabase() {}

    public static boolean isSupported(JdbcServices services) {
        return Stream.<Class<?>>iterate(services.getDialect().getClass(), Objects::nonNull, Class::getSuperclass)
                .anyMatch(type -> SupportedDatabases.supports(type.getSimpleName()));
    }

    public static Transactions transactions(ServiceRegistry registry) {
        return transactions(registry, transactions(registry.requireService(JdbcServices.class)));
    }

    /** Under JTA a connection would be enlisted in the thread's transaction, so that is suspended meanwhile. */
    public static Transactions transactions(ServiceRegistry registry, Transactions own) {
        jakarta.transaction.TransactionManager manager =
                registry.requireService(TransactionCoordinatorBuilder.class).isJta()
                        ? registry.requireService(JtaPlatform.class).retrieveTransactionManager()
                        : null;
        return manager == null
                ? own
                : new Transactions() {
                    @Override
                    public <T> T run(Function<Sql, T> work) {
                        try {
                            jakarta.transaction.Transaction suspended = manager.suspend();
                            try {
                                return own.run(work);
                            } finally {
                                if (suspended != null) {
                                    manager.resume(suspended);
                                }
                            }
                        } catch (jakarta.transaction.SystemException
                                | jakarta.transaction.InvalidTransactionException e) {
                            throw new TenureException(
                                    "The JTA transaction could not be suspended and resumed. Call Tenure outside it.",
                                    e);
                        }
                    }
                };
    }

    private static Transactions transactions(JdbcServices services) {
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
    public static TenureTables tenureTables(Sql sql, Map<String, Object> properties) {
        Object schema = properties.get(MappingSettings.DEFAULT_SCHEMA);
        return TenureTables.in(sql, schema == null || schema.toString().isBlank() ? null : schema.toString());
    }

    /** A factory with no policies may start without a database, and Tenure must not be what stops it. */
    public static boolean ifReachable(BooleanSupplier question) {
        try {
            return question.getAsBoolean();
        } catch (DatabaseException | HibernateException | UnsupportedOperationException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.DEBUG, "Could not look for a catalog", e);
            return false;
        }
    }
}
