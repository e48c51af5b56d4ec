package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Sql;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.function.Function;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;

/** Gives each write of a factory to the unit of work of its transaction. */
final class Capture {

    private final Attachment attachment;
    private final Names names;

    /** The coordinator holds its unit of work, so a session that is abandoned takes both with it. */
    private final Map<TransactionCoordinator, WeakReference<UnitOfWork>> units =
            Collections.synchronizedMap(new WeakHashMap<>());

    Capture(Attachment attachment, Names names) {
        this.attachment = attachment;
        this.names = names;
    }

    Names names() {
        return names;
    }

    /** Empty while the factory only watches for a first policy. */
    Optional<Installation> installation() {
        return attachment.installation();
    }

    /** By the newest catalog that this factory has seen. Each commit looks for a newer one. */
    Optional<PolicedTable> policed(TableName table) {
        return installation().flatMap(installation -> installation.catalog().find(table));
    }

    /**
     * Runs a write that takes notes. A session that has no transaction of its own, but works in someone else's on a connection
     * it was given, has no commit to wait for, and is settled at once.
     */
    <T> T write(SharedSessionContractImplementor session, Collection<TableName> tables, Function<UnitOfWork, T> work) {
        // A stateless session claims a transaction whenever it was given its connection, so the coordinator is asked.
        if (session.getTransactionCoordinator().isTransactionActive()) {
            UnitOfWork unit = unit(session);
            T result = work.apply(unit);
            unit.settleIfLate();
            return result;
        }
        Sql sql = new Sql(session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection());
        boolean autoCommit = sql.with("read auto-commit", Connection::getAutoCommit);
        if (autoCommit
                && attachment
                        .join(sql, tables::contains)
                        .map(running -> running.installation().workspace(sql).catalog())
                        .filter(catalog -> tables.stream()
                                .anyMatch(table -> catalog.find(table).isPresent()))
                        .isPresent()) {
            throw new TenureException(
                    "A policed table was about to be written outside a transaction, where a row and its shadow cannot commit together."
                            + " Begin a transaction first.");
        }
        UnitOfWork unit = new UnitOfWork(attachment, session, () -> {});
        T result = work.apply(unit);
        if (!autoCommit) {
            unit.settle();
        }
        return result;
    }

    /** Settles what a session's transaction has written so far. */
    void settle(SharedSessionContractImplementor session) {
        existing(session.getTransactionCoordinator()).ifPresent(UnitOfWork::settleSoFar);
    }

    /** The same before a statement that commits the transaction. */
    void settleForCommit(SharedSessionContractImplementor session) {
        existing(session.getTransactionCoordinator()).ifPresent(UnitOfWork::settle);
    }

    private UnitOfWork unit(SharedSessionContractImplementor session) {
        TransactionCoordinator coordinator = session.getTransactionCoordinator();
        return existing(coordinator).orElseGet(() -> {
            UnitOfWork unit = new UnitOfWork(attachment, session, () -> units.remove(coordinator));
            coordinator.addObserver(unit);
            units.put(coordinator, new WeakReference<>(unit));
            return unit;
        });
    }

    private Optional<UnitOfWork> existing(TransactionCoordinator coordinator) {
        return Optional.ofNullable(units.get(coordinator)).map(WeakReference::get);
    }
}
