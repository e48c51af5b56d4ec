package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.jdbc.DatabaseException;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.hibernate.ConnectionReleaseMode;
import org.hibernate.SessionEventListener;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.jdbc.spi.LogicalConnectionImplementor;

/** The connection of a session's transaction. Under JTA that transaction can outlive the session. */
final class SessionConnection {
    private final SharedSessionContractImplementor session;
    private final AtomicReference<Runnable> beforeClose = new AtomicReference<>();
    private @Nullable Connection borrowed;
    private boolean used;

    /** Runs the work as the session closes, if the transaction's connection could not be had again afterwards. */
    SessionConnection(SharedSessionContractImplementor session, Runnable lastWork) {
        this.session = session;
        if (session.getTransactionCoordinator()
                        .getTransactionCoordinatorBuilder()
                        .isJta()
                && logical().getConnectionHandlingMode().getReleaseMode() != ConnectionReleaseMode.AFTER_STATEMENT) {
            beforeClose.set(() -> {
                if (session.getTransactionCoordinator().isTransactionActive()) {
                    lastWork.run();
                }
            });
            session.getEventListenerManager().addListener(new Closing(beforeClose));
        }
    }

    /** Hibernate cannot remove a listener, so it lets go of its work instead. */
    @SuppressWarnings("serial") // A session in a transaction is not serialized.
    private record Closing(AtomicReference<Runnable> work) implements SessionEventListener {
        @Override
        public void end() {
            Optional.ofNullable(work.getAndSet(null)).ifPresent(Runnable::run);
        }
    }

    /** A session that gives its connection back after each statement counts on getting the transaction's again, and so does this. */
    Connection get() {
        used = true;
        if (logical().isOpen()) {
            return logical().getPhysicalConnection();
        }
        try {
            if (borrowed == null) {
                borrowed = session.getJdbcConnectionAccess().obtainConnection();
            }
            return borrowed;
        } catch (SQLException e) {
            throw DatabaseException.of("connect", e);
        }
    }

    /** After the last statement for now. */
    void release() {
        Connection given = borrowed;
        borrowed = null;
        try {
            if (given != null) {
                session.getJdbcConnectionAccess().releaseConnection(given);
            } else if (used && logical().isOpen()) {
                session.getJdbcCoordinator().afterStatementExecution();
            }
            used = false;
        } catch (SQLException e) {
            throw DatabaseException.of("disconnect", e);
        }
    }

    /** The transaction has ended. */
    void done() {
        beforeClose.set(null);
    }

    private LogicalConnectionImplementor logical() {
        return session.getJdbcCoordinator().getLogicalConnection();
    }
}
