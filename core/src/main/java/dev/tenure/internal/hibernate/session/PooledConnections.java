package dev.tenure.internal.hibernate.session;

import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.operations.host.OpenSessions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.stream.Stream;
import org.hibernate.ConnectionAcquisitionMode;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;

/**
 * Borrows connections from the application's pool, but never while this thread holds an idle one. Spring's sessions
 * keep theirs after a commit and for as long as a view is open, and with a full pool every thread would wait for the
 * others.
 */
public final class PooledConnections implements OwnTransactions.Connections {
    private final SessionFactoryImplementor factory;
    private volatile int usualIsolation = Connection.TRANSACTION_NONE;

    public PooledConnections(SessionFactoryImplementor factory) {
        this.factory = factory;
    }

    /** The session whose transaction a call on this thread joins. */
    public Optional<SessionImplementor> joinable() {
        return sessions().filter(SessionImplementor::isTransactionInProgress).findFirst();
    }

    @Override
    public Connection take() throws SQLException {
        giveBackIdle();
        Connection connection = access().obtainConnection();
        try {
            if (usualIsolation == Connection.TRANSACTION_NONE
                    && factory.getProperties().containsKey(OpenSessions.SETTING)) {
                usualIsolation = connection.getTransactionIsolation();
            }
            return connection;
        } catch (SQLException e) {
            giveBack(connection);
            throw e;
        }
    }

    @Override
    public void giveBack(Connection connection) throws SQLException {
        access().releaseConnection(connection);
    }

    /** Such a session takes another when it next needs one. */
    public void giveBackIdle() {
        sessions()
                .filter(session -> !session.isTransactionInProgress()
                        && !session.getTransactionCoordinator()
                                .getTransactionCoordinatorBuilder()
                                .isJta())
                .forEach(session -> {
                    LogicalConnectionImplementor logical =
                            session.getJdbcCoordinator().getLogicalConnection();
                    if (logical.isPhysicallyConnected()
                            && logical.getConnectionHandlingMode().getAcquisitionMode()
                                    == ConnectionAcquisitionMode.AS_NEEDED
                            && !logical.getResourceRegistry().hasRegisteredResources()) {
                        new Sql(logical.getPhysicalConnection()).with("reset the connection", this::reset);
                        logical.manualDisconnect();
                    }
                });
    }

    /** Spring would do this later, and not every pool does. */
    private boolean reset(Connection connection) throws SQLException {
        if (connection.isClosed()) {
            return false;
        }
        if (!connection.getAutoCommit()) {
            connection.rollback();
        }
        if (connection.isReadOnly()) {
            connection.setReadOnly(false);
        }
        if (usualIsolation != Connection.TRANSACTION_NONE && connection.getTransactionIsolation() != usualIsolation) {
            connection.setTransactionIsolation(usualIsolation);
        }
        return true;
    }

    private Stream<SessionImplementor> sessions() {
        return factory.getProperties().get(OpenSessions.SETTING) instanceof OpenSessions open
                ? open.current().stream()
                        .filter(manager -> manager.isOpen())
                        .map(manager -> manager.unwrap(SessionImplementor.class))
                        .filter(session -> session.getFactory().getUuid().equals(factory.getUuid()))
                : Stream.empty();
    }

    private JdbcConnectionAccess access() {
        return factory.getJdbcServices().getBootstrapJdbcConnectionAccess();
    }
}
