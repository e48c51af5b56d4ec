package dev.tenure.internal.hibernate.session;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.hibernate.capture.WriteCapture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.FlushMode;
import org.hibernate.engine.spi.SessionImplementor;

/** Runs Tenure's work inside the application's transaction, each piece under a savepoint. */
public record JoinedTransactions(SessionImplementor session, WriteCapture capture, Transactions own)
        implements Transactions {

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
        AfterCommitActions.in(session).work().add(() -> action.accept(own));
    }
}
