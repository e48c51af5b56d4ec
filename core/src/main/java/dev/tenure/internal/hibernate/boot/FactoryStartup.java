package dev.tenure.internal.hibernate.boot;

import dev.tenure.PolicyException;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.annotations.ApplicationDeclarations;
import dev.tenure.internal.hibernate.annotations.PolicyAnnotations;
import dev.tenure.internal.hibernate.mapping.MappedColumns;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.hibernate.session.FactoryDatabase;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.RecreatedDatabase;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.lifecycle.request.PlaintextBackups;
import dev.tenure.internal.policy.catalog.OtherInstallations;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.schema.adoption.EarlierRelease;
import dev.tenure.internal.schema.adoption.PolicyAdoption;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.hibernate.HibernateException;
import org.hibernate.boot.Metadata;
import org.hibernate.engine.spi.SessionFactoryImplementor;

/** Puts a session factory's policies in force as it starts, or later if its database or its schema is not there yet. */
final class FactoryStartup {
    private static final System.Logger LOG = System.getLogger("dev.tenure");
    private static final int NAMED = 5;

    /**
     * What one look at the database showed.
     *
     * @param missing what the schema still lacks
     * @param adopts whether there are policies for the factory's tables
     */
    private record Look(List<String> missing, boolean adopts) {}

    private final FactoryAttachment attachment;
    private final SessionFactoryImplementor factory;
    private final Metadata metadata;
    private final List<PolicyAnnotations.Bound> policies;
    private final PolicyProblems firstProblems = new PolicyProblems();
    private final boolean watches;
    private final @Nullable RequiredTables awaited;
    private volatile String waitsFor = "";

    FactoryStartup(FactoryAttachment attachment, Metadata metadata) {
        this.attachment = attachment;
        this.factory = attachment.factory();
        this.metadata = metadata;
        this.policies = PolicyAnnotations.read(factory, firstProblems);
        this.watches =
                Settings.of(factory.getProperties(), new PolicyProblems()).hasKeyLocation();
        this.awaited = attachment.obstacle().isEmpty() && (watches || !policies.isEmpty())
                ? new RequiredTables(metadata, policies)
                : null;
    }

    /** Why it has not attached, as a sentence. */
    String waitsFor() {
        return waitsFor;
    }

    /** As the factory starts. What is wrong without any database stops it now. Returns whether it is done. */
    boolean atStart() {
        boolean annotated = firstProblems.count() > 0 || !policies.isEmpty();
        Optional<String> obstacle = attachment.obstacle();
        if (obstacle.isPresent()) {
            obstacle.filter(always ->
                            annotated || (watches && HibernateVersion.obstacle().isPresent()))
                    .ifPresent(firstProblems::add);
            firstProblems.throwIfAny();
            return true;
        }
        if (ifReady()) {
            return true;
        }
        if (annotated) {
            TenureServices.check(factory, firstProblems);
            Settings.of(factory.getProperties(), firstProblems);
            firstProblems.throwIfAny();
        }
        if (awaited != null) {
            LOG.log(
                    annotated ? System.Logger.Level.WARNING : System.Logger.Level.INFO,
                    waitsFor + " It does so before the first write that a policy may concern.");
        }
        return awaited == null;
    }

    /** Attaches if the database answers and has its schema, and returns whether it did. */
    boolean ifReady() {
        AtomicBoolean connected = new AtomicBoolean();
        Look look;
        try {
            look = attachment.transactions().run(sql -> {
                connected.set(true);
                return look(sql, false);
            });
        } catch (DatabaseException | HibernateException | UnsupportedOperationException e) {
            // A factory with no policies may use a role that can read no catalog, and Tenure must not be what stops it.
            if (connected.get() && !policies.isEmpty()) {
                throw e;
            }
            LOG.log(System.Logger.Level.DEBUG, "Could not look for a catalog", e);
            waitsFor = "Tenure has not attached yet, because the database cannot be reached.";
            return connected.get();
        }
        if (look.missing.isEmpty()) {
            finish(look);
        }
        return look.missing.isEmpty();
    }

    /** Attaches with the schema as it is, since a write or a call cannot wait. */
    void now() {
        Look look = attachment.transactions().run(sql -> look(sql, true));
        try {
            finish(look);
        } catch (PolicyException e) {
            throw look.missing.isEmpty()
                    ? e
                    : new TenureException(
                            waitsFor
                                    + " Nothing was changed. Let the migrations finish, or create that, and try again.",
                            e);
        }
        if (!look.missing.isEmpty()) {
            LOG.log(
                    System.Logger.Level.WARNING,
                    "Tenure has attached without " + look.missing
                            + ". Restart the application once those exist, and run `tenure verify --repair`.");
        }
    }

    /** Whether a write must not go ahead of the attachment. It asks on the writer's own connection. */
    boolean concerns(String tables, Supplier<Sql> connection) {
        return awaited != null
                && awaited.concerns(
                        tables,
                        () -> Installations.definition(connection.get(), attachment.tenureTables(connection.get())));
    }

    private Look look(Sql sql, boolean anyway) {
        TenureTables own = FactoryDatabase.tenureTables(sql, factory.getProperties());
        Optional<CatalogDefinition> definition = Installations.definition(sql, own);
        boolean others = definition.isEmpty()
                && own.schemasWithCatalog(sql).stream().anyMatch(schema -> !schema.equals(own.schema()));
        if (definition.isEmpty() && !others && awaited == null) {
            return new Look(List.of(), firstProblems.count() > 0);
        }
        Schema schema = own.dialect().readSchema(sql);
        SqlNames names = new SqlNames(own, schema);
        Set<TableName> mapped = MappedColumns.of(metadata, names).keySet();
        // The connection's schema may have changed since Tenure was set up. The installation that polices a mapped
        // table is this factory's.
        Map<TableName, TenureTables> policed = others ? new OtherInstallations(sql, own, schema).policed() : Map.of();
        TenureTables elsewhere = mapped.stream()
                .map(policed::get)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse(null);
        definition = elsewhere == null ? definition : Installations.definition(sql, elsewhere);
        attachment.found(elsewhere, mapped);
        List<String> missing = awaited == null ? List.of() : awaited.missing(names, definition);
        waitsFor = "Tenure has not attached yet, because the database has no "
                + String.join(", no ", missing.subList(0, Math.min(NAMED, missing.size())))
                + (missing.size() > NAMED ? ", and more." : ".");
        // A factory without annotations must not write to policed tables unseen. If none is policed yet, it watches for
        // a policy in SQL.
        boolean adopts = firstProblems.count() > 0
                || !policies.isEmpty()
                || definition.stream()
                        .flatMap(stored -> stored.tables().stream())
                        .map(PolicedTable::name)
                        .anyMatch(mapped::contains);
        if (!adopts && watches && (anyway || missing.isEmpty())) {
            attachment.use(attachment.mappings(names));
        }
        if (adopts && definition.isEmpty() && (anyway || missing.isEmpty())) {
            new RecreatedDatabase(Settings.of(factory.getProperties(), new PolicyProblems())).makeRoom();
        }
        return new Look(missing, adopts);
    }

    private void finish(Look look) {
        if (!look.adopts) {
            return;
        }
        PolicyProblems problems = new PolicyProblems();
        firstProblems.all().forEach(problems::add);
        TenureServices.check(factory, problems);
        Settings settings = Settings.of(factory.getProperties(), problems);
        Transactions transactions = attachment.transactions();
        TenureTables own = transactions.run(sql -> FactoryDatabase.tenureTables(sql, factory.getProperties()));
        TenureTables tenureTables = attachment.elsewhere().orElse(own);
        ApplicationDeclarations source = new ApplicationDeclarations(
                factory,
                metadata,
                own,
                settings,
                policies,
                attachment.declared(),
                problems,
                new EarlierRelease(tenureTables, settings));
        Installation installation = new PolicyAdoption(transactions, settings, tenureTables)
                .adopt(source, problems, SchemaHook.dropsOnClose(factory.getProperties()));
        installation.workspaces(transactions, () -> {}).execute(space -> new PlaintextBackups(space).markSealed());
        source.warnings(installation.catalog()).forEach(warning -> LOG.log(System.Logger.Level.WARNING, warning));
        attachment.earlierRelease(source.isEarlierRelease());
        attachment.use(source.mappings());
        attachment.run(installation);
    }
}
