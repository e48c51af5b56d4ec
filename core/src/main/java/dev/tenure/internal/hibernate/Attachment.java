package dev.tenure.internal.hibernate;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.OwnTransactions;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.SqlTokens;
import dev.tenure.internal.sql.Transactions;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.Deque;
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

/** Tenure's life in one factory. */
final class Attachment implements CapturedFactory {
    /** What exists once policies are in force for a factory. */
    record Running(Installation installation, Mappings mappings, Capture capture) {}

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    private volatile boolean earlierRelease;

    private final SessionFactoryImplementor factory;
    private final Set<TableName> declared = new HashSet<>();
    private final Map<String, CollectionClauses> clauses;
    private final PooledConnections connections;
    private @Nullable WriteListener listener;
    private final Deque<Runnable> whenAttached = new ArrayDeque<>();
    private boolean finishing;
    private volatile int versionWritten;
    private volatile @Nullable Startup waiting;
    private @Nullable Metadata metadata;
    private @Nullable Mappings mappings;
    private volatile Set<TableName> mapped = Set.of();
    private volatile @Nullable Capture capture;
    private volatile @Nullable Running running;
    private volatile Catalog seen = new Catalog(Definition.empty("Z", "12-31"));
    private volatile @Nullable Home elsewhere;
    private volatile boolean starting = true;
    private volatile boolean stopped;

    Attachment(SessionFactoryImplementor factory, Metadata metadata) {
        this.factory = factory;
        this.metadata = metadata;
        this.connections = new PooledConnections(factory);
        this.clauses = HibernateVersion.obstacle().isEmpty() ? CollectionClauses.in(metadata) : Map.of();
    }

    static @Nullable Attachment of(Map<String, Object> properties) {
        return properties.get(PROPERTY) instanceof Attachment attachment ? attachment : null;
    }





@Override public SessionFactoryImplementor factory() {
        return factory;
    }

@Override public Optional<Installation> installation() {
        return Optional.ofNullable(running).map(Running::installation);
    }

@Override public @Nullable Catalog catalog() {
        Running now = running;
        return now == null ? null : now.installation.catalog();
    }

    /** Empty while no policy is in force for a table that it maps. */
    Optional<Running> running() {
        attachNow();
        return capture == null ? Optional.empty() : join(mapped::contains);
    }

@Override public boolean isAheadOfBackfill() {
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
    Transactions transactions() {
        if (capture != null && listener().register()) {
            LOG.log(
                    System.Logger.Level.ERROR,
                    "Tenure's event listeners had been removed from this factory, so writes went unseen. They are back now."
                            + " Run `tenure verify --repair`, and add listeners with appendListeners, never with setListeners.");
        }
        return Databases.transactions(factory.getServiceRegistry(), new OwnTransactions(connections));
    }

    /** Made only when it is needed, since its class may not load on a Hibernate that Tenure refuses. */
    private synchronized WriteListener listener() {
        if (listener == null) {
            listener = new WriteListener(this);
        }
        return listener;
    }

    PooledConnections connections() {
        return connections;
    }

@Override public @Nullable Capture capture() {
        return capture;
    }

    /** Where Tenure's tables are, or are to be. */
    Home home(Sql sql) {
        Home found = elsewhere;
        return found != null ? found : Databases.home(sql, factory.getProperties());
    }

    Optional<Home> elsewhere() {
        return Optional.ofNullable(elsewhere);
    }

    /** Takes what the database showed: an installation in another schema, and the mapped tables that exist. */
    void found(@Nullable Home other, Set<TableName> tables) {
        elsewhere = other;
        mapped = tables;
    }

@Override public void writesUnder(Workspace space) {
        if (versionWritten != space.catalog().version()) {
            versionWritten = space.catalog().version();
            space.keys().leases().dropRows();
        }
    }

    Set<TableName> declared() {
        return declared;
    }

    void start() {
        Startup startup = new Startup(this, Objects.requireNonNull(metadata));
        metadata = null;
        if (!startup.atStart()) {
            waiting = startup;
            listener().register();
        }
        starting = false;
    }

    /** Why the policies are not in force for this factory yet; empty if they are, or there are none. */
    Optional<String> waitsFor() {
        return Optional.ofNullable(waiting).map(Startup::waitsFor);
    }

@Override public boolean isWaiting() {
        return waiting != null;
    }

    /** Where the caller holds no connection yet, so that the first write need not wait for a second one. */
    void attachIfReady() {
        attach(Startup::ifReady);
    }

    void attachNow() {
        attach(startup -> {
            startup.now();
            return true;
        });
    }

@Override public void attachBefore(SharedSessionContractImplementor session, String tables) {
        Startup startup = waiting;
        if (startup != null
                && startup.concerns(
                        tables,
                        () -> new Sql(session.getJdbcCoordinator()
                                .getLogicalConnection()
                                .getPhysicalConnection()))) {
            attachNow();
        }
    }

    private void attach(Predicate<Startup> attempt) {
        if (waiting == null) {
            return;
        }
        // An idle connection that waited here could be the one that the thread inside needs.
        connections.giveBackIdle();
        synchronized (whenAttached) {
            Startup startup = waiting;
            // What waited calls Tenure from this thread, and other threads must not purge before it has run.
            if (startup != null && !finishing && attempt.test(startup)) {
                finishing = true;
                try {
                    while (!whenAttached.isEmpty()) {
                        whenAttached.remove().run();
                    }
                    waiting = null;
                } finally {
                    finishing = false;
                }
            }
        }
    }

    /** Runs a registration now, or as part of a later attachment. */
    void onceAttached(Runnable registration) {
        synchronized (whenAttached) {
            if (waiting != null) {
                whenAttached.add(registration);
                return;
            }
        }
        registration.run();
    }

    Optional<String> obstacle() {
        if (HibernateVersion.obstacle().isPresent()) {
            return HibernateVersion.obstacle();
        }
        if (!Databases.isSupported(factory.getJdbcServices())) {
            return Optional.of(factory.getJdbcServices().getDialect().getClass().getSimpleName()
                    + " is for a database that Tenure does not support. Use PostgreSQL or H2.");
        }
        return Optional.of(
                        "A schema or database per tenant is not supported. Use @TenantId, or a factory and a key store for each tenant.")
                .filter(message -> factory.getSessionFactoryOptions().isMultiTenancyEnabled());
    }

    Mappings mappings(Names names) {
        return new Mappings(factory, names, clauses);
    }

    synchronized Mappings mappings(Sql sql) {
        obstacle().ifPresent(obstacle -> {
            throw new TenureException(obstacle);
        });
        if (mappings == null) {
            Home home = Databases.home(sql, factory.getProperties());
            mappings = mappings(new Names(home, home.dialect().readSchema(sql)));
        }
        return mappings;
    }

    synchronized Capture use(Mappings read) {
        mappings = read;
        Capture used = capture != null ? capture : new Capture(this, read);
        listener().register();
        capture = used;
        return used;
    }

    synchronized void run(Installation installation) {
        if (running != null) {
            installation.close();
            return;
        }
        Mappings read = mappings != null ? mappings : transactions().run(this::mappings);
        running = new Running(installation, read, use(read));
    }

    /** Joins an installation that was set up since the factory started, if that polices a table which matters. */
    Optional<Running> join(Predicate<TableName> matters) {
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

    @Override public Optional<Installation> installation(Sql sql, Predicate<TableName> matters) { return join(sql, matters).map(Running::installation); }

Optional<Running> join(Sql sql, Predicate<TableName> matters) {
        if (running == null && !stopped) {
            Home home = home(sql);
            CatalogStore store = new CatalogStore(sql, home);
            int version = home.hasTables(sql) ? store.newest() : 0;
            if (version > 0 && version != seen.version()) {
                seen = new Catalog(store.read(version));
            }
            if (version > 0
                    && Stream.concat(seen.tables().stream(), seen.definition().retired().stream())
                            .map(PolicedTable::name)
                            .anyMatch(matters)) {
                mappings(sql);
                run(Installation.open(sql, home, Settings.of(factory.getProperties(), new Problems())));
            }
        }
        return Optional.ofNullable(running);
    }

    void stop() {
        Running was = running;
        stopped = true;
        waiting = null;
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
            transactions().run(sql -> SchemaHook.dropIfDisposable(sql, installation.home()));
        } catch (DatabaseException e) {
            LOG.log(System.Logger.Level.DEBUG, "The database closed before Tenure's tables could be dropped", e);
        } finally {
            installation.discard();
        }
    }

    /** Whether the policies in force are those of a later release of the application. */
    boolean isEarlierRelease() {
        return earlierRelease;
    }

    void earlierRelease(boolean is) {
        earlierRelease = is;
    }
}
