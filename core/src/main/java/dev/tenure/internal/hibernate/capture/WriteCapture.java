package dev.tenure.internal.hibernate.capture;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.policy.model.PolicedTable;
import java.lang.ref.WeakReference;
import java.sql.Connection;
import java.util.Collection;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;

/** Gives each write of a factory to the unit of work of its transaction. */
public final class WriteCapture {

    private final CapturedFactory captured;
    private final SqlNames names;
    private final Mappings mappings;
    private final Map<EntityPersister, EntityWrites> entities = new ConcurrentHashMap<>();
    private final Map<CollectionPersister, CollectionWrites> collections = new ConcurrentHashMap<>();

    /** The coordinator holds its unit of work, so a session that is abandoned takes both with it. */
    private final Map<TransactionCoordinator, WeakReference<UnitOfWork>> units =
            Collections.synchronizedMap(new WeakHashMap<>());

    public WriteCapture(CapturedFactory captured, Mappings mappings) {
        this.captured = captured;
        this.names = mappings.names();
        this.mappings = mappings;
    }

    CollectionWrites writes(CollectionPersister collection) {
        CollectionWrites known = collections.get(collection);
        return known != null
                ? known
                : collections.computeIfAbsent(collection, same -> new CollectionWrites(same, mappings));
    }

    EntityWrites writes(EntityPersister entity) {
        EntityWrites known = entities.get(entity);
        return known != null
                ? known
                : entities.computeIfAbsent(entity, same -> new EntityWrites(same, names, this::writes));
    }

    SqlNames names() {
        return names;
    }

    /** Empty while the factory only watches for a first policy. */
    Optional<Installation> installation() {
        return captured.installation();
    }

    /** By the newest catalog that this factory has seen. Each commit looks for a newer one. */
    Optional<PolicedTable> policed(TableName table) {
        return installation().flatMap(installation -> installation.catalog().find(table));
    }

    /** A stateless session claims a transaction whenever it was given its connection, so the coordinator is asked. */
    static boolean inTransaction(SharedSessionContractImplementor session) {
        return session.getTransactionCoordinator().isTransactionActive();
    }

    /** Runs a write that takes notes. */
    <T> T write(SharedSessionContractImplementor session, Collection<TableName> tables, Function<UnitOfWork, T> work) {
        if (!inTransaction(session)) {
            refuseAutoCommit(session, tables);
        }
        UnitOfWork unit = unit(session);
        T result = work.apply(unit);
        unit.written();
        return result;
    }

    /** Before a write of a session that has no transaction of its own. It may still work in someone else's. */
    void refuseAutoCommit(SharedSessionContractImplementor session, Collection<TableName> tables) {
        Sql sql = new Sql(session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection());
        if (sql.with("read auto-commit", Connection::getAutoCommit)
                && captured.installation(sql, tables::contains)
                        .map(installation -> installation.workspace(sql).catalog())
                        .filter(catalog -> tables.stream()
                                .anyMatch(table -> catalog.find(table).isPresent()))
                        .isPresent()) {
            throw new TenureException(
                    "A policed table was about to be written outside a transaction, where a row and its shadow cannot commit together."
                            + " Begin a transaction first.");
        }
    }

    /** Settles what a session's transaction has written so far. */
    public void settle(SharedSessionContractImplementor session) {
        existing(session.getTransactionCoordinator()).ifPresent(UnitOfWork::settleSoFar);
    }

    /** The same before a statement that commits the transaction. */
    void settleForCommit(SharedSessionContractImplementor session) {
        existing(session.getTransactionCoordinator()).ifPresent(UnitOfWork::settle);
    }

    UnitOfWork unit(SharedSessionContractImplementor session) {
        TransactionCoordinator coordinator = session.getTransactionCoordinator();
        WeakReference<UnitOfWork> known = units.get(coordinator);
        UnitOfWork unit = known == null ? null : known.get();
        if (unit == null) {
            unit = new UnitOfWork(captured, session, () -> units.remove(coordinator));
            coordinator.addObserver(unit);
            units.put(coordinator, new WeakReference<>(unit));
        }
        return unit;
    }

    private Optional<UnitOfWork> existing(TransactionCoordinator coordinator) {
        return Optional.ofNullable(units.get(coordinator)).map(WeakReference::get);
    }
}
