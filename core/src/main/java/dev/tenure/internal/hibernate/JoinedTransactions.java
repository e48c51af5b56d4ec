package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.FlushMode;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/** Runs Tenure's work inside the application's transaction, each piece under a savepoint. */
record JoinedTransactions(SessionImplementor session, Capture capture, Transactions own) implements Transactions {

    @Override
    public <T> T run(Function<Sql, T> work) {
        if (session.getHibernateFlushMode() != FlushMode.MANUAL) {
            session.flush();
        }
        capture.settle(session);
        Sql sql = new Sql(session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection());
        return sql.atomically(() -> work.apply(sql));
    }

    @Override
    public void afterCommit(Consumer<Transactions> action) {
        TransactionCoordinator coordinator = session.getTransactionCoordinator();
        coordinator.addObserver(new TransactionObserver() {
            @Override
            public void afterBegin() {}

            @Override
            public void beforeCompletion() {}

            @Override
            public void afterCompletion(boolean successful, boolean delayed) {
                coordinator.removeObserver(this);
                try {
                    if (successful) {
                        action.accept(own);
                    }
                } catch (TenureException e) {
                    System.getLogger("dev.tenure")
                            .log(
                                    System.Logger.Level.ERROR,
                                    "The transaction committed, but its keys were not destroyed. The next sweep does that.",
                                    e);
                }
            }
        });
    }
}
