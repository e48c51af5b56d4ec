package dev.tenure.internal.hibernate;

import dev.tenure.Archive;
import dev.tenure.Tenure;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.hibernate.capture.CapturedFactory;
import dev.tenure.internal.hibernate.capture.WriteCapture;
import dev.tenure.internal.hibernate.session.AfterCommitActions;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.persistence.CacheRetrieveMode;
import jakarta.persistence.CacheStoreMode;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.sql.Connection;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.hibernate.CacheMode;
import org.hibernate.FlushMode;
import org.hibernate.Session;
import org.hibernate.cfg.CacheSettings;
import org.hibernate.event.spi.EventType;

/** What the test kit needs of a factory: its engine, its transactions, and switches that last for one test. */
public final class TestKitAccess {

    private final HibernateTenure tenure;
    private final Deque<Runnable> cleanUps = new ArrayDeque<>();
    private volatile boolean neverCommits;
    private volatile BooleanSupplier settles = () -> false;
    private boolean listening;

    TestKitAccess(HibernateTenure tenure) {
        this.tenure = tenure;
    }

    public static TestKitAccess of(EntityManagerFactory factory) {
        return ((HibernateTenure) Tenure.of(factory)).access();
    }

    /** Empty while no policy is in force. */
    Optional<Installation> installation() {
        return tenure.attachment().installation();
    }

    /** It joins the test's transaction. */
    public RetentionEngine engine() {
        return tenure.call((engine, rows) -> engine);
    }

    /** Transactions beside the test's. */
    public Transactions transactions() {
        return tenure.attachment().transactions();
    }

    /** What would follow if the test's transaction committed now. */
    public List<Consumer<Workspaces>> awaitingCommit() {
        return tenure.joinable()
                .map(session -> List.copyOf(AfterCommitActions.in(session).rehearsed()))
                .orElse(List.of());
    }

    /** Reads another database with the factory's mappings, past its caches. */
    public EntityManager entitiesOn(Connection connection) {
        Session session = tenure.attachment()
                .factory()
                .withOptions()
                .connection(connection)
                .openSession();
        // A find goes by these properties, and not by the session's cache mode.
        session.setProperty(CacheSettings.JAKARTA_SHARED_CACHE_RETRIEVE_MODE, CacheRetrieveMode.BYPASS);
        session.setProperty(CacheSettings.JAKARTA_SHARED_CACHE_STORE_MODE, CacheStoreMode.BYPASS);
        session.setCacheMode(CacheMode.IGNORE);
        session.setDefaultReadOnly(true);
        session.setHibernateFlushMode(FlushMode.MANUAL);
        return session;
    }

    /** Reads another database's archive with the factory's mappings. */
    public Archive archiveOf(RetentionEngine other) {
        return new HibernateTenure(tenure.attachment(), other).archive();
    }

    /** From now until {@link #clear}, the release of a hold does not wait for a commit that will never come. */
    public void expectRollback() {
        neverCommits = true;
    }

    /**
     * Until {@link #clear}, each flush in the test's own transaction is settled as a commit would be. Otherwise a row that the test
     * inserts and then deletes would never have existed, and leave no snapshot.
     */
    public synchronized void settleAtFlush(BooleanSupplier inTestTransaction) {
        if (!listening) {
            listening = true;
            tenure.attachment().factory().getEventListenerRegistry().appendListeners(EventType.FLUSH, event -> {
                WriteCapture capture = CapturedFactory.capture(event.getSession());
                if (capture != null
                        && settles.getAsBoolean()
                        && tenure.joinable().filter(event.getSession()::equals).isPresent()) {
                    capture.settle(event.getSession());
                }
            });
        }
        settles = inTestTransaction;
    }

    boolean neverCommits() {
        return neverCommits;
    }

    public synchronized void onClear(Runnable cleanUp) {
        cleanUps.push(cleanUp);
    }

    /** Forgets what a test left in memory. */
    public synchronized void clear() {
        neverCommits = false;
        settles = () -> false;
        tenure.forgetErasures();
        while (!cleanUps.isEmpty()) {
            cleanUps.pop().run();
        }
    }
}
