package dev.tenure.internal.hibernate;

import dev.tenure.Archive;
import dev.tenure.Backups;
import dev.tenure.Diagnosis;
import dev.tenure.Document;
import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.Holds;
import dev.tenure.Ledger;
import dev.tenure.PurgeAction;
import dev.tenure.ShadowEntity;
import dev.tenure.StatementResult;
import dev.tenure.SweepReport;
import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.Verification;
import dev.tenure.internal.backup.application.ApplicationBackups;
import dev.tenure.internal.common.document.WrittenDocument;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.statements.ScriptRunner;
import dev.tenure.internal.hibernate.boot.FactoryAttachment;
import dev.tenure.internal.hibernate.capture.SchemaRouting;
import dev.tenure.internal.hibernate.mapping.EntityRows;
import dev.tenure.internal.hibernate.session.AfterCommitActions;
import dev.tenure.internal.hibernate.session.BackupAddress;
import dev.tenure.internal.hibernate.session.JoinedTransactions;
import dev.tenure.internal.inspection.audit.RetentionReportReader;
import dev.tenure.internal.inspection.health.Doctor;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.lifecycle.request.Erasures;
import dev.tenure.internal.operations.report.TestScope;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.schema.migration.Migration;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import org.hibernate.cache.spi.CacheImplementor;
import org.hibernate.engine.spi.SessionImplementor;

/** Implements the public {@link Tenure} for one factory. It turns entity classes and ids into tables and keys, and calls the engine within the application's transaction. */
final class HibernateTenure implements Tenure, EngineHostProvider {

    private final FactoryAttachment attachment;
    private final @Nullable RetentionEngine elsewhere;
    private final PurgeActions actions = new PurgeActions();
    private final TestKitAccess access = new TestKitAccess(this);
    private volatile Erasures erasures = new Erasures();

    HibernateTenure(FactoryAttachment attachment) {
        this(attachment, null);
    }

    /** With an engine, it works on that one's database and takes only the mappings from the factory. */
    HibernateTenure(FactoryAttachment attachment, @Nullable RetentionEngine elsewhere) {
        this.attachment = attachment;
        this.elsewhere = elsewhere;
    }

    TestKitAccess access() {
        return access;
    }

    void forgetErasures() {
        erasures = new Erasures();
    }

    FactoryAttachment attachment() {
        return attachment;
    }

    @Override
    public List<Policy> policies() {
        return attachment.running().isEmpty()
                ? List.of()
                : call((engine, rows) ->
                        engine.spaces().run(space -> space.catalog().policies()));
    }

    @Override
    public SweepReport sweep() {
        return attachment.running().isEmpty()
                ? nothing(now())
                : call((engine, rows) ->
                        actions.stated(engine, attachment.isEarlierRelease()).sweep(false));
    }

    @Override
    public SweepReport scheduledSweep() {
        return attachment.running().isEmpty()
                ? nothing(now())
                : call((engine, rows) ->
                        actions.stated(engine, attachment.isEarlierRelease()).sweep(true));
    }

    @Override
    public SweepReport preview(Instant instant) {
        return attachment.running().isEmpty() ? nothing(instant) : call((engine, rows) -> engine.preview(instant));
    }

    @Override
    public ErasureReceipt erase(Class<?> entity, Object id, String reason) {
        return callOn(entity, (engine, rows) -> engine.erase(rows.table(entity), rows.key(entity, id), reason));
    }

    @Override
    public ErasureReceipt receipt(String id) {
        return call((engine, rows) -> engine.receipt(id));
    }

    @Override
    public <T> void beforePurge(Class<T> entity, PurgeAction<? super T> action) {
        attachment.onceAttached(() -> call((engine, rows) -> {
            actions.add(engine, rows, entity, action);
            return true;
        }));
    }

    @Override
    public Document export(Class<?> entity, Object id, String... without) {
        return callOn(entity, (engine, rows) -> {
            PolicedTable table = rows.table(entity);
            RowKey key = rows.key(entity, id);
            engine.export(table, key, List.of(without)).check();
            // It may be written after the transaction in which it was asked for has ended.
            return new WrittenDocument(
                    (format, out) -> call((later, same) -> later.export(table, key, List.of(without)))
                            .write(format, out));
        });
    }

    @Override
    public Document report() {
        return new WrittenDocument((format, out) -> call((engine, rows) -> new RetentionReportReader(engine).document())
                .write(format, out));
    }

    @Override
    public Diagnosis doctor(String... except) {
        return new Doctor(host(), List.of(except)).examine(Optional.empty());
    }

    @Override
    public Diagnosis doctor(Duration valueSearch, String... except) {
        return new Doctor(host(), List.of(except)).examine(Optional.of(valueSearch));
    }

    @Override
    public Backups backups() {
        return new ApplicationBackups(
                () -> {
                    if (joinable().isPresent()) {
                        throw new TenureException(
                                "A backup holds only what has committed, and would wait for the open transaction. Call it outside one.");
                    }
                    return call((engine, rows) -> engine.maintenance());
                },
                attachment.transactions(),
                new BackupAddress(attachment.factory(), attachment.transactions())::url);
    }

    @Override
    public Holds holds() {
        return new HibernateHolds(this);
    }

    @Override
    public Archive archive() {
        return new HibernateArchive(this);
    }

    @Override
    public Ledger ledger() {
        return running().installation().keys().ledger();
    }

    @Override
    public Explanation explain(Class<?> entity, Object id) {
        return callOn(entity, (engine, rows) -> engine.explain(rows.table(entity), rows.key(entity, id)));
    }

    @Override
    public ShadowEntity shadowOf(Class<?> entity, Object id) {
        return callOn(entity, (engine, rows) -> engine.shadowOf(rows.table(entity), rows.key(entity, id)));
    }

    @Override
    public List<String> migrate(String name, String... statements) {
        if (joinable().isPresent()) {
            throw new TenureException(
                    "A migration commits by itself, and would wait for the locks of the open transaction. Call it outside one.");
        }
        return call((engine, rows) ->
                new Migration(engine.maintenance()).run(name, String.join("\n;\n", statements), List.of()));
    }

    @Override
    public List<StatementResult> sql(String script) {
        List<Instruction> statements = ScriptParser.parse(script);
        if (joinable().isPresent() && statements.stream().anyMatch(Instruction.Change.class::isInstance)) {
            throw new TenureException(
                    "A change of policy commits by itself, and would wait for the open transaction. Call it outside one.");
        }
        attachment.attachNow();
        return new ScriptRunner(host(), false).run(statements, false);
    }

    @Override
    public EngineHost host() {
        return new FactoryEngineHost(attachment, () -> call((engine, rows) -> engine));
    }

    @Override
    public TestScope beginTest(boolean usesKit, BooleanSupplier inTestTransaction) {
        return new RolledBackTest(access, usesKit, inTestTransaction);
    }

    @Override
    public Verification verify() {
        return attachment.running().isEmpty()
                ? new Verification(0, 0, List.of())
                : call((engine, rows) -> engine.verify(false).found());
    }

    /** Runs an operation in the application's transaction if Spring has one open, and else in transactions of its own. */
    <T> T call(BiFunction<RetentionEngine, EntityRows, T> operation) {
        FactoryAttachment.Running running = running();
        if (elsewhere != null) {
            return operation.apply(elsewhere, new EntityRows(running.mappings(), elsewhere.spaces()));
        }
        Optional<SessionImplementor> joined = joinable();
        Transactions transactions = joined.<Transactions>map(
                        session -> new JoinedTransactions(session, running.capture(), attachment.transactions()))
                .orElseGet(attachment::transactions);
        transactions.run(sql -> {
            new SchemaRouting(running.mappings().names(), sql)
                    .check(running.installation().catalog());
            return true;
        });
        AtomicBoolean evictAgain = new AtomicBoolean(joined.isPresent());
        Workspaces evicting = running.installation().workspaces(transactions, () -> {
            // Instances that the transaction has loaded still hold the purged values, and would write them back.
            joined.ifPresent(SessionImplementor::clear);
            evict(running);
            if (evictAgain.getAndSet(false)) {
                AfterCommitActions.in(joined.orElseThrow()).notices().add(() -> evict(running));
            }
        });
        PurgeNotices notices = new PurgeNotices(running, attachment.connections());
        Workspaces spaces = new ApplicationWorkspaces(evicting, notices, joined.orElse(null));
        try {
            return operation.apply(
                    new RetentionEngine(
                            running.installation(),
                            spaces,
                            erasures,
                            notices.after(
                                    attachment.isEarlierRelease()
                                            ? actions.withThoseOfLaterReleases(
                                                    running.mappings(), running.installation())
                                            : actions.with(running.mappings()))),
                    new EntityRows(running.mappings(), spaces));
        } catch (DatabaseException e) {
            if (joined.isPresent() && e.readOnly()) {
                throw new TenureException(
                        "This call writes or locks rows, and the open transaction is read-only. Call it outside @Transactional(readOnly = true), or in a transaction that may write.",
                        e);
            }
            throw e;
        }
    }

    /** The same, for an operation on one row of an entity class. */
    <T> T callOn(Class<?> entity, BiFunction<RetentionEngine, EntityRows, T> operation) {
        return call((engine, rows) -> {
            try {
                return operation.apply(engine, rows);
            } catch (UnknownRowException unknown) {
                throw rows.withSubclassHint(entity, unknown);
            }
        });
    }

    Optional<SessionImplementor> joinable() {
        return attachment.connections().joinable();
    }

    private void evict(FactoryAttachment.Running running) {
        CacheImplementor cache = attachment.factory().getCache();
        running.mappings().entities().stream()
                .filter(entity -> running.installation()
                        .catalog()
                        .find(running.mappings().mainTable(entity))
                        .isPresent())
                .forEach(entity -> {
                    cache.evictEntityData(entity.getEntityName());
                    cache.evictNaturalIdData(entity.getEntityName());
                });
        cache.evictCollectionData();
        cache.evictQueryRegions();
    }

    private FactoryAttachment.Running running() {
        return attachment
                .running()
                .orElseThrow(
                        () -> new TenureException(
                                "This factory is closed, or none of its entities has a @PurgePolicy, a @RetainPolicy or a policy in SQL."));
    }

    private Instant now() {
        return Settings.of(attachment.factory().getProperties(), new PolicyProblems())
                .clock()
                .instant();
    }

    private static SweepReport nothing(Instant asOf) {
        return new SweepReport(asOf, List.of(), List.of(), 0, 0, List.of(), List.of("No entity has a policy."));
    }

    @Override
    public String toString() {
        return "Tenure";
    }
}
