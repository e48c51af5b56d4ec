package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.sql.Sql;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.function.Function;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;

/** Gives each write of a factory to the unit of work of its transaction. */
final class Capture {

    private final Installation installation;
    private final Names names;

    /** The coordinator holds its unit of work, so a session that is abandoned takes both with it. */
    private final Map<TransactionCoordinator, WeakReference<UnitOfWork>> units =
            Collections.synchronizedMap(new WeakHashMap<>());

    Capture(Installation installation, Names names) {
        this.installation = installation;
        this.names = names;
    }

    Names names() {
        return names;
    }

    Installation installation() {
        return installation;
    }

    Optional<PolicedTable> policed(String expression) {
        return names.table(expression).flatMap(installation.catalog()::find);
    }

    /**
     * Runs a write that takes notes. A session that has no transaction of its own, but works in someone else's on a connection
     * it was given, has no commit to wait for, and is settled at once.
     */
    <T> T write(SharedSessionContractImplementor session, Function<UnitOfWork, T> work) {
        // A stateless session claims a transaction whenever it was given its connection, so the coordinator is asked.
        if (session.getTransactionCoordinator().isTransactionActive()) {
            UnitOfWork unit = unit(session);
            T result = work.apply(unit);
            unit.settleIfLate();
            return result;
        }
        if (new Sql(session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection())
                .with("read auto-commit", Connection::getAutoCommit)) {
            throw new TenureException(
                    "A policed table was about to be written outside a transaction, where a row and its shadow cannot commit together."
                            + " Begin a transaction first.");
        }
        UnitOfWork unit = new UnitOfWork(installation, session, () -> {});
        T result = work.apply(unit);
        unit.settle();
        return result;
    }

    /** Settles what a session's transaction has written so far. */
    void settle(SharedSessionContractImplementor session) {
        existing(session.getTransactionCoordinator()).ifPresent(UnitOfWork::settle);
    }

    private UnitOfWork unit(SharedSessionContractImplementor session) {
        TransactionCoordinator coordinator = session.getTransactionCoordinator();
        return existing(coordinator).orElseGet(() -> {
            UnitOfWork unit = new UnitOfWork(installation, session, () -> units.remove(coordinator));
            coordinator.addObserver(unit);
            units.put(coordinator, new WeakReference<>(unit));
            return unit;
        });
    }

    private Optional<UnitOfWork> existing(TransactionCoordinator coordinator) {
        return Optional.ofNullable(units.get(coordinator)).map(WeakReference::get);
    }
}
