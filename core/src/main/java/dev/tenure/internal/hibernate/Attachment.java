package dev.tenure.internal.hibernate;

import dev.tenure.Tenure;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.engine.Adoption;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Transactions;
import jakarta.annotation.Nullable;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.hibernate.boot.Metadata;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/** Tenure's life in one factory. */
final class Attachment {

    /** What exists once a factory with policies has started. */
    record Running(Installation installation, Mappings mappings, Capture capture) {}

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    private final SessionFactoryImplementor factory;
    private final Set<TableName> declared = new HashSet<>();
    private @Nullable Metadata metadata;
    private volatile @Nullable Running running;
    private volatile boolean starting = true;

    Attachment(SessionFactoryImplementor factory, Metadata metadata) {
        this.factory = factory;
        this.metadata = metadata;
    }

    static @Nullable Attachment of(Map<String, Object> properties) {
        return properties.get(Tenure.class.getName()) instanceof HibernateTenure tenure ? tenure.attachment() : null;
    }

    /** The capture of a session's factory; null if that has no policies. */
    static @Nullable Capture capture(SharedSessionContractImplementor session) {
        Attachment attachment = of(session.getFactory().getProperties());
        Running now = attachment == null ? null : attachment.running;
        return now == null ? null : now.capture;
    }

    SessionFactoryImplementor factory() {
        return factory;
    }

    Optional<Running> running() {
        return Optional.ofNullable(running);
    }

    boolean starting() {
        return starting;
    }

    /** Notes that the schema lock let a declared change to a table through. */
    void declare(TableName table) {
        declared.add(table);
    }

    Transactions transactions() {
        return Databases.transactions(factory.getServiceRegistry());
    }

    void start() {
        Metadata boot = Objects.requireNonNull(metadata);
        metadata = null;
        Problems problems = new Problems();
        List<PolicyAnnotations.Bound> policies = PolicyAnnotations.read(factory, problems);
        if (problems.count() > 0 || !policies.isEmpty() || mapsPolicedTables(boot)) {
            if (!Databases.isSupported(factory.getJdbcServices())) {
                problems.add(factory.getJdbcServices().getDialect().getClass().getSimpleName()
                        + " is for a database that Tenure does not support. Use PostgreSQL or H2.");
                problems.throwIfAny();
            }
            if (factory.getSessionFactoryOptions().isMultiTenancyEnabled()) {
                problems.add(
                        "A schema or database per tenant is not supported. Use @TenantId, or a factory and a key store for each tenant.");
                problems.throwIfAny();
            }
            TenureServices.check(factory, problems);
            Settings settings = Settings.of(factory.getProperties(), problems);
            Home home = transactions().run(sql -> Databases.home(sql, factory.getProperties()));
            ApplicationSource source =
                    new ApplicationSource(factory, boot, home, settings, policies, declared, problems);
            Installation installation = new Adoption(transactions(), settings, home)
                    .adopt(source, problems, SchemaHook.dropsOnClose(factory.getProperties()));
            Mappings mappings = source.mappings();
            source.warnings(installation.catalog()).forEach(warning -> LOG.log(System.Logger.Level.WARNING, warning));
            running = new Running(installation, mappings, new Capture(installation, mappings.names()));
        }
        starting = false;
    }

    /** A factory without policies must not write to tables that have some, so that is treated as their removal. */
    private boolean mapsPolicedTables(Metadata boot) {
        if (!Databases.isSupported(factory.getJdbcServices())
                || factory.getSessionFactoryOptions().isMultiTenancyEnabled()) {
            return false;
        }
        return Databases.ifReachable(() -> transactions().run(sql -> {
            Home home = Databases.home(sql, factory.getProperties());
            return Installation.definition(sql, home)
                    .filter(definition -> {
                        Set<TableName> mapped = MappedColumns.of(
                                        boot, new Names(home, home.dialect().readSchema(sql)))
                                .keySet();
                        return definition.tables().stream()
                                .map(PolicedTable::name)
                                .anyMatch(mapped::contains);
                    })
                    .isPresent();
        }));
    }

    void stop() {
        Running was = running;
        running = null;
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
