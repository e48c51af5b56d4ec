package dev.tenure.internal.hibernate.boot;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.capture.CapturedFactory;
import dev.tenure.internal.hibernate.capture.WriteCapture;
import dev.tenure.internal.hibernate.capture.WriteListener;
import dev.tenure.internal.hibernate.mapping.CollectionClauses;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.hibernate.session.FactoryDatabase;
import dev.tenure.internal.hibernate.session.PooledConnections;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.hibernate.boot.Metadata;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/**
 * Tenure's state in one session factory, from its start to its close: the installation, the mappings and the listeners
 * that capture writes.
 */
public final class FactoryAttachment implements CapturedFactory {
    /** What exists once policies are in force for a factory. */
    public record Running(Installation installation, Mappings mappings, WriteCapture capture) {}

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    private volatile boolean earlierRelease;

    private final SessionFactoryImplementor factory;
    private final Set<TableName> declared = new HashSet<>();
    private final Map<String, CollectionClauses> clauses;
    private final PooledConnections connections;
    private @Nullable WriteListener listener;
    private final DelayedStartup delayed;
    private volatile int versionWritten;

    private @Nullable Metadata metadata;
    private @Nullable Mappings mappings;
    private volatile Set<TableName> mapped = Set.of();
    private volatile @Nullable WriteCapture capture;
    private volatile @Nullable Running running;
    private volatile Catalog seen = new Catalog(CatalogDefinition.empty("Z", "12-31"));
    private volatile @Nullable TenureTables elsewhere;
    private volatile boolean starting = true;
    private volatile boolean stopped;

    public FactoryAttachment(SessionFactoryImplementor factory, Metadata metadata) {
        this.factory = factory;
        this.metadata = metadata;
        this.connections = new PooledConnections(factory);
        this.delayed = new DelayedStartup(connections);
        this.clauses = HibernateVersion.obstacle().isEmpty() ? CollectionClauses.in(metadata) : Map.of();
    }

    static @Nullable FactoryAttachment of(Map<String, Object> properties) {
        return properties.get(PROPERTY) instanceof FactoryAttachment attachment ? attachment : null;
    }

    @Override
    public SessionFactoryImplementor factory() {
        return factory;
    }

    @Override
    public Optional<Installation> installation() {
        return Optional.ofNullable(running).map(Running::installation);
    }

    @Override
    public @Nullable Catalog catalog() {
        Running now = running;
        return now == null ? null : now.installation.catalog();
    }

    /** Empty while no policy is in force for a table that it maps. */
    public Optional<Running> running() {
        attachNow();
        return capture == null ? Optional.empty() : join(mapped::contains);
    }

    @Override
    public boolean isAheadOfBackfill() {
        Running now = running;
        return now != null && !now.installation.isBackfilled();
    }

    boolean starting() {
        return starting;
    }

    /** Notes that the schema lock let a declared change to a table through. */
    void declare(TableName table) {
        declared.add(table);
    }

    /** For a call on Tenure, which is also when it sees that its listeners are still there. */
    public Transactions transactions() {
        if (capture != null && listener().register()) {
            LOG.log(
                    System.Logger.Level.ERROR,
                    "Tenure's event listeners had been removed from this factory, so writes went unseen. They are back now."
                            + " Run `tenure verify --repair`, and add listeners with appendListeners, never with setListeners.");
        }
        return FactoryDatabase.transactions(factory.getServiceRegistry(), new OwnTransactions(connections));
    }

    /** Made only when it is needed, since its class may not load on a Hibernate that Tenure refuses. */
    private synchronized WriteListener listener() {
        if (listener == null) {
            listener = new WriteListener(this);
        }
        return listener;
    }

    public PooledConnections connections() {
        return connections;
    }

    @Override
    public @Nullable WriteCapture capture() {
        return capture;
    }

    /** Where Tenure's tables are, or are to be. */
    public TenureTables tenureTables(Sql sql) {
        TenureTables found = elsewhere;
        return found != null ? found : FactoryDatabase.tenureTables(sql, factory.getProperties());
    }

    Optional<TenureTables> elsewhere() {
        return Optional.ofNullable(elsewhere);
    }

    /** Takes what the database showed: an installation in another schema, and the mapped tables that exist. */
    void found(@Nullable TenureTables other, Set<TableName> tables) {
        elsewhere = other;
        mapped = tables;
    }

    @Override
    public void writesUnder(Workspace space) {
        if (versionWritten != space.catalog().version()) {
            versionWritten = space.catalog().version();
            space.keys().leases().dropRows();
        }
    }

    Set<TableName> declared() {
        return declared;
    }

    public void start() {
        FactoryStartup startup = new FactoryStartup(this, Objects.requireNonNull(metadata));
        metadata = null;
        if (!startup.atStart()) {
            delayed.waitFor(startup);
            listener().register();
        }
        starting = false;
    }

    /** Why the policies are not in force for this factory yet; empty if they are, or there are none. */
    public Optional<String> waitsFor() {
        return Optional.ofNullable(delayed.waiting()).map(FactoryStartup::waitsFor);
    }

    @Override
    public boolean isWaiting() {
        return delayed.waiting() != null;
    }

    /** Where the caller holds no connection yet, so that the first write need not wait for a second one. */
    public void attachIfReady() {
        delayed.attach(FactoryStartup::ifReady);
    }

    public void attachNow() {
        delayed.attach(startup -> {
            startup.now();
            return true;
        });
    }

    @Override
    public void attachBefore(SharedSessionContractImplementor session, String tables) {
        FactoryStartup startup = delayed.waiting();
        if (startup != null
                && startup.concerns(
                        tables,
                        () -> new Sql(session.getJdbcCoordinator()
                                .getLogicalConnection()
                                .getPhysicalConnection()))) {
            attachNow();
        }
    }

    /** Runs a registration now, or as part of a later attachment. */
    public void onceAttached(Runnable registration) {
        delayed.onceAttached(registration);
    }

    Optional<String> obstacle() {
        if (HibernateVersion.obstacle().isPresent()) {
            return HibernateVersion.obstacle();
        }
        if (!FactoryDatabase.isSupported(factory.getJdbcServices())) {
            return Optional.of(factory.getJdbcServices().getDialect().getClass().getSimpleName()
                    + " is for a database that Tenure does not support. Use PostgreSQL or H2.");
        }
        return Optional.of(
                        "A schema or database per tenant is not supported. Use @TenantId, or a factory and a key store for each tenant.")
                .filter(message -> factory.getSessionFactoryOptions().isMultiTenancyEnabled());
    }

    Mappings mappings(SqlNames names) {
        return new Mappings(factory, names, clauses);
    }

    public synchronized Mappings mappings(Sql sql) {
        obstacle().ifPresent(obstacle -> {
            throw new TenureException(obstacle);
        });
        if (mappings == null) {
            TenureTables tenureTables = FactoryDatabase.tenureTables(sql, factory.getProperties());
            mappings =
                    mappings(new SqlNames(tenureTables, tenureTables.dialect().readSchema(sql)));
        }
        return mappings;
    }

    synchronized WriteCapture use(Mappings read) {
        mappings = read;
        WriteCapture used = capture != null ? capture : new WriteCapture(this, read);
        listener().register();
        capture = used;
        return used;
    }

    public synchronized void run(Installation installation) {
        if (running != null) {
            installation.close();
            return;
        }
        Mappings read = mappings != null ? mappings : transactions().run(this::mappings);
        running = new Running(installation, read, use(read));
    }

    /** Joins an installation that was set up since the factory started, if that polices a table which matters. */
    public Optional<Running> join(Predicate<TableName> matters) {
        if (running != null || stopped) {
            return Optional.ofNullable(running);
        }
        return connections
                .joinable()
                .map(session -> Transactions.within(new Sql(
                        session.getJdbcCoordinator().getLogicalConnection().getPhysicalConnection())))
                .orElseGet(this::transactions)
                .run(sql -> join(sql, matters));
    }

    @Override
    public Optional<Installation> installation(Sql sql, Predicate<TableName> matters) {
        return join(sql, matters).map(Running::installation);
    }

    Optional<Running> join(Sql sql, Predicate<TableName> matters) {
        if (running == null && !stopped) {
            TenureTables tenureTables = tenureTables(sql);
            CatalogStore store = new CatalogStore(sql, tenureTables);
            int version = tenureTables.hasTables(sql) ? store.newest() : 0;
            if (version > 0 && version != seen.version()) {
                seen = new Catalog(store.read(version));
            }
            if (version > 0
                    && Stream.concat(seen.tables().stream(), seen.definition().retired().stream())
                            .map(PolicedTable::name)
                            .anyMatch(matters)) {
                mappings(sql);
                run(Installations.open(sql, tenureTables, Settings.of(factory.getProperties(), new PolicyProblems())));
            }
        }
        return Optional.ofNullable(running);
    }

    public void stop() {
        Running was = running;
        stopped = true;
        delayed.waitFor(null);
        running = null;
        capture = null;
        if (was == null) {
            return;
        }
        Installation installation = was.installation;
        if (!SchemaHook.dropsOnClose(factory.getProperties())) {
            installation.close();
            return;
        }
        try {
            transactions().run(sql -> SchemaHook.dropIfDisposable(sql, installation.tenureTables()));
        } catch (DatabaseException e) {
            LOG.log(System.Logger.Level.DEBUG, "The database closed before Tenure's tables could be dropped", e);
        } finally {
            installation.discard();
        }
    }

    /** Whether the policies in force are those of a later release of the application. */
    public boolean isEarlierRelease() {
        return earlierRelease;
    }

    void earlierRelease(boolean is) {
        earlierRelease = is;
    }
}
