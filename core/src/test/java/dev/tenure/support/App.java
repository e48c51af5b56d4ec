package dev.tenure.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.PolicyException;
import dev.tenure.Snapshot;
import dev.tenure.StatementResult;
import dev.tenure.SweepReport;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.statements.ScriptRunner;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.lifecycle.request.Erasures;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/** An application under test: a database, a key store, a clock, and the factory that it is running now. */
public final class App implements AutoCloseable {

    public final TestClock clock = new TestClock();
    public final TestDatabase db;
    public final Path directory;

    private final Map<String, Object> settings = new HashMap<>();
    private final Deque<AutoCloseable> opened = new ArrayDeque<>();
    private final boolean asOwner;
    private SessionFactory factory;
    private boolean created;
    private int backups;
    private Backup.Report lastBackup;
    private Restore.Report lastRestore;

    public App(TestDatabase.Kind kind) {
        this(kind, false);
    }

    /** On PostgreSQL its databases belong to a role that is no superuser, and it connects as that. */
    public static App asOwner(TestDatabase.Kind kind) {
        return new App(kind, true);
    }

    private App(TestDatabase.Kind kind, boolean asOwner) {
        this.asOwner = asOwner;
        try {
            directory = Files.createTempDirectory("tenure-test");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        db = emptyDatabase(kind);
        settings.put(TenureSettings.KEYS_LOCATION, keys().toString());
        settings.put(TenureSettings.CLOCK, clock);
        settings.put("hibernate.jdbc.batch_size", "50");
        settings.put("hibernate.integration.envers.enabled", "false");
        settings.put("hibernate.cache.use_second_level_cache", "false");
    }

    public Path keys() {
        return directory.resolve("keys");
    }

    public App set(String name, Object value) {
        settings.compute(name, (n, old) -> value);
        return this;
    }

    /** Starts the application, in place of the one that is running. The first start creates the schema unless told otherwise. */
    public App start(Class<?>... entities) {
        stop();
        String action = created ? "none" : "create-only";
        created = true;
        factory = factory(db, action, entities);
        return this;
    }

    /** Starts it on tables that the test has made itself. */
    public App adopt(Class<?>... entities) {
        created = true;
        return start(entities);
    }

    /** Starts it, and declares each change that it refuses. Returns the refusal. */
    public String startAccepting(Class<?>... entities) {
        Throwable refusal = catchThrowable(() -> start(entities));
        assertThat(refusal).isInstanceOf(PolicyException.class);
        set(
                TenureSettings.ACCEPT_CHANGES,
                Pattern.compile("add (\\S+@\\w+) to")
                        .matcher(refusal.getMessage())
                        .results()
                        .map(match -> match.group(1))
                        .collect(Collectors.joining(",")));
        start(entities);
        set(TenureSettings.ACCEPT_CHANGES, null);
        return refusal.getMessage();
    }

    /** One more factory, on this or another database. */
    public SessionFactory factory(TestDatabase on, Class<?>... entities) {
        return factory(on, "none", entities);
    }

    private SessionFactory factory(TestDatabase on, String action, Class<?>... entities) {
        Configuration configuration = new Configuration();
        configuration.getProperties().put("hibernate.hbm2ddl.auto", action);
        if (settings.keySet().stream().noneMatch(name -> name.endsWith("DataSource"))) {
            configuration.getProperties().put("hibernate.connection.url", on.url());
        }
        configuration.getProperties().putAll(settings);
        Arrays.stream(entities).forEach(configuration::addAnnotatedClass);
        SessionFactory built = configuration.buildSessionFactory();
        opened.push(built);
        return built;
    }

    public void stop() {
        if (factory != null) {
            factory.close();
            factory = null;
        }
    }

    public SessionFactory factory() {
        return factory;
    }

    public Tenure tenure() {
        return Tenure.of(factory);
    }

    /** Runs the policy language in a factory of its own, as an administrator would beside the running application. */
    public List<StatementResult> sql(String script) {
        try (SessionFactory admin = factory(db)) {
            return Tenure.of(admin).sql(script);
        }
    }

    /** Checks statements of the policy language, and changes nothing. */
    public List<StatementResult> rehearse(String script) {
        try (SessionFactory admin = factory(db)) {
            return new ScriptRunner(((EngineHostProvider) Tenure.of(admin)).host(), false)
                    .run(ScriptParser.parse(script), true);
        }
    }

    public void tx(Consumer<Session> work) {
        factory.inTransaction(work::accept);
    }

    public void persist(Object... entities) {
        tx(session -> Arrays.stream(entities).forEach(session::persist));
    }

    public <T> void change(Class<T> type, Object id, Consumer<T> change) {
        tx(session -> change.accept(session.find(type, id)));
    }

    public void remove(Class<?> type, Object id) {
        tx(session -> session.remove(session.find(type, id)));
    }

    /** Moves the clock and sweeps. */
    public SweepReport sweepOn(String date) {
        clock.set(date);
        SweepReport report = tenure().sweep();
        assertThat(report.failures()).isEmpty();
        return report;
    }

    public void assertClean() {
        assertThat(tenure().verify().differences()).isEmpty();
    }

    /** Backs up after checking that nothing needs repair, since a repair would hide a write that was missed. */
    public Path backup() {
        assertClean();
        return backup(db);
    }

    /** Skips the test if this database cannot be dumped here. */
    public void requireDumps() {
        if (db.isPostgres()) {
            Programs.require("pg_dump");
        }
    }

    public Path backup(TestDatabase of) {
        requireDumps();
        Path file = directory.resolve("backup-" + ++backups);
        return engine(of, engine -> {
            lastBackup = new Backup(
                            engine.maintenance(),
                            engine.installation().tenureTables().dialect().dumps(of.url(), transactions(of)))
                    .write(file);
            return file;
        });
    }

    /** The backup as text, with its bytes made readable. */
    public String expand(Path backup) {
        try {
            return TestDatabase.readable(
                    db.isPostgres()
                            ? Programs.run("pg_restore", "--file=-", backup.toString())
                            : Files.readString(backup));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Restores into a new database, and checks that its shadows agree with it. */
    public TestDatabase restore(Path backup) {
        return restore(new Restore.Request(backup, null, false, false));
    }

    public TestDatabase restore(Restore.Request request) {
        TestDatabase target = emptyDatabase(db.kind());
        restoreInto(target, request);
        assertThat(engine(target, engine -> engine.verify(false)).found().differences())
                .isEmpty();
        return target;
    }

    public void restoreInto(TestDatabase target, Restore.Request request) {
        lastRestore = new Restore(transactions(target), target.url(), settings()).run(request);
    }

    public Backup.Report lastBackup() {
        return lastBackup;
    }

    public Restore.Report lastRestore() {
        return lastRestore;
    }

    /** A backup that is made and restored now gives every cell back. */
    public void assertRestoresWhole() {
        assertThat(restore(backup()).contents()).isEqualTo(db.contents());
    }

    /**
     * The life of an entity under policies that retain and purge it whole: each write is shadowed, the delete is archived, the
     * snapshot is the entity and can be reinstated, and in the end the first backup gives none of it back.
     */
    public <T> void assertLifeCycle(Class<T> type, Object id, Consumer<T> change, Function<T, ?> state) {
        Path first = backup();
        assertThat(restore(first).contents()).isEqualTo(db.contents());
        change(type, id, change);
        assertRestoresWhole();
        Map<String, List<String>> changed = db.contents();
        Object expected = factory.fromTransaction(session -> state.apply(session.find(type, id)));
        remove(type, id);
        assertClean();
        List<Snapshot<T>> history = tenure().archive().history(type, id);
        Snapshot<T> last = history.get(history.size() - 1);
        assertThat((Object) state.apply(last.entity())).isEqualTo(expected);
        tenure().archive().reinstate(last);
        assertThat(db.contents()).isEqualTo(changed);
        assertClean();
        sweepOn("2100-01-01");
        assertThat(factory.<T>fromTransaction(session -> session.find(type, id)))
                .isNull();
        assertThat(restore(first).contents()).isEqualTo(db.contents());
    }

    /** Works on a database as the command line does, without the entities. */
    public <T> T engine(TestDatabase on, Function<RetentionEngine, T> work) {
        return engine(on, settings(), work);
    }

    public <T> T engine(TestDatabase on, Settings with, Function<RetentionEngine, T> work) {
        Transactions transactions = transactions(on);
        try (Installation installation = transactions.run(
                sql -> Installations.open(sql, Installations.find(sql).orElseThrow(), with))) {
            return work.apply(
                    new RetentionEngine(installation, installation.workspaces(transactions, () -> {}), new Erasures()));
        }
    }

    public TestDatabase emptyDatabase(TestDatabase.Kind kind) {
        TestDatabase database =
                asOwner && kind == TestDatabase.Kind.POSTGRES ? TestDatabase.owned() : TestDatabase.create(kind);
        opened.push(database);
        return database;
    }

    private Settings settings() {
        return Settings.of(settings, new PolicyProblems());
    }

    public Transactions transactions(TestDatabase of) {
        KeptConnection connection = new KeptConnection(of.url());
        opened.push(connection);
        return new OwnTransactions(connection);
    }

    @Override
    public void close() throws Exception {
        for (AutoCloseable resource : opened) {
            resource.close();
        }
        try (Stream<Path> files = Files.walk(directory)) {
            files.sorted(Comparator.reverseOrder()).map(Path::toFile).forEach(File::delete);
        }
    }

    @Override
    public String toString() {
        return db.kind().toString();
    }

    /** A dump of PostgreSQL with the flags of the plan, and nothing before it. */
    public Path ownDump() {
        Path dump = directory.resolve("backup-" + ++backups);
        List<String> command = new ArrayList<>(
                List.of("pg_dump", "--file=" + dump, "--dbname=" + db.url().substring("jdbc:".length())));
        command.addAll(engine(
                db,
                engine -> new Backup(
                                engine.maintenance(),
                                engine.installation().tenureTables().dialect().dumps(db.url(), transactions(db)))
                        .flags()));
        Programs.run(command.toArray(String[]::new));
        return dump;
    }
}
