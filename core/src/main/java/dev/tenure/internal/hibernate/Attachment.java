package dev.tenure.internal.hibernate;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OtherInstallations;
import dev.tenure.internal.engine.Adoption;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import jakarta.annotation.Nullable;
import java.util.HashSet;
import java.util.List;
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
final class Attachment {
    /** What exists once policies are in force for a factory. */
    record Running(Installation installation, Mappings mappings, Capture capture) {}

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    private final SessionFactoryImplementor factory;
    private final Set<TableName> declared = new HashSet<>();
    private final Map<String, CollectionClauses> clauses;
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
        this.clauses = CollectionClauses.in(metadata);
    }

    static @Nullable Attachment of(Map<String, Object> properties) {
        return properties.get(Tenure.class.getName()) instanceof HibernateTenure tenure ? tenure.attachment() : null;
    }

    /** The capture of a session's factory; null if that has no policies, and no key store with which to follow a new one. */
    static @Nullable Capture capture(SharedSessionContractImplementor session) {
        Attachment attachment = of(session.getFactory().getProperties());
        return attachment == null ? null : attachment.capture;
    }

    SessionFactoryImplementor factory() {
        return factory;
    }

    /** As it is known, without a look at the database. */
    Optional<Installation> installation() {
        return Optional.ofNullable(running).map(Running::installation);
    }

    /** The newest catalog that this factory has seen; null while it has none. */
    @Nullable
    Catalog catalog() {
        Running now = running;
        return now == null ? null : now.installation.catalog();
    }

    /** Empty while no policy is in force for a table that it maps. */
    Optional<Running> running() {
        return capture == null ? Optional.empty() : join(mapped::contains);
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
        Capture active = capture;
        if (active != null && active.listen()) {
            LOG.log(
                    System.Logger.Level.ERROR,
                    "Tenure's event listeners had been removed from this factory, so writes went unseen. They are back now."
                            + " Run `tenure verify --repair`, and add listeners with appendListeners, never with setListeners.");
        }
        return Databases.transactions(factory.getServiceRegistry());
    }

    /** Where Tenure's tables are, or are to be. */
    Home home(Sql sql) {
        Home found = elsewhere;
        return found != null ? found : Databases.home(sql, factory.getProperties());
    }

    /** The connection's schema may have changed since Tenure was set up. The installation that polices a mapped table is this factory's. */
    private boolean findInstallation(Sql sql, Metadata boot) {
        Home own = Databases.home(sql, factory.getProperties());
        if (Installation.definition(sql, own).isEmpty() && OtherInstallations.exist(sql, own)) {
            Schema schema = own.dialect().readSchema(sql);
            Map<TableName, Home> policed = new OtherInstallations(sql, own, schema).policed();
            elsewhere = MappedColumns.of(boot, new Names(own, schema)).keySet().stream()
                    .map(policed::get)
                    .filter(Objects::nonNull)
                    .findFirst()
                    .orElse(null);
        }
        return elsewhere != null;
    }

    void start() {
        Metadata boot = Objects.requireNonNull(metadata);
        metadata = null;
        if (obstacle().isEmpty()) {
            Databases.ifReachable(() -> transactions().run(sql -> findInstallation(sql, boot)));
        }
        Problems problems = new Problems();
        List<PolicyAnnotations.Bound> policies = PolicyAnnotations.read(factory, problems);
        if (problems.count() > 0 || !policies.isEmpty() || mapsPolicedTables(boot)) {
            obstacle().ifPresent(obstacle -> {
                problems.add(obstacle);
                problems.throwIfAny();
            });
            TenureServices.check(factory, problems);
            Settings settings = Settings.of(factory.getProperties(), problems);
            Home home = transactions().run(sql -> Databases.home(sql, factory.getProperties()));
            ApplicationSource source =
                    new ApplicationSource(factory, boot, home, settings, policies, declared, problems);
            Installation installation = new Adoption(
                            transactions(), settings, Objects.requireNonNullElse(elsewhere, home))
                    .adopt(source, problems, SchemaHook.dropsOnClose(factory.getProperties()));
            source.warnings(installation.catalog()).forEach(warning -> LOG.log(System.Logger.Level.WARNING, warning));
            use(source.mappings());
            run(installation);
        }
        starting = false;
    }

    private Optional<String> obstacle() {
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

    /**
     * A factory without annotations must not write to policed tables unseen. If none is policed yet and it has a key store, it
     * watches for a policy in SQL.
     */
    private boolean mapsPolicedTables(Metadata boot) {
        boolean watches = Settings.of(factory.getProperties(), new Problems()).hasKeyLocation();
        return obstacle().isEmpty()
                && Databases.ifReachable(() -> transactions().run(sql -> {
                    Home home = Databases.home(sql, factory.getProperties());
                    Optional<Definition> definition = Installation.definition(sql, home(sql));
                    if (definition.isEmpty() && !watches) {
                        return false;
                    }
                    mapped = MappedColumns.of(
                                    boot, new Names(home, home.dialect().readSchema(sql)))
                            .keySet();
                    boolean policed = definition.stream()
                            .flatMap(d -> d.tables().stream())
                            .map(PolicedTable::name)
                            .anyMatch(mapped::contains);
                    if (!policed && watches) {
                        use(mappings(sql));
                    }
                    return policed;
                }));
    }

    synchronized Mappings mappings(Sql sql) {
        obstacle().ifPresent(obstacle -> {
            throw new TenureException(obstacle);
        });
        if (mappings == null) {
            Home home = Databases.home(sql, factory.getProperties());
            mappings = new Mappings(factory, new Names(home, home.dialect().readSchema(sql)), clauses);
        }
        return mappings;
    }

    private synchronized Capture use(Mappings read) {
        mappings = read;
        Capture used = capture != null ? capture : new Capture(this, read);
        used.listen();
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
        return running != null || stopped
                ? Optional.ofNullable(running)
                : transactions().run(sql -> join(sql, matters));
    }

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
}
