package dev.tenure;

import dev.tenure.policy.Policy;
import jakarta.persistence.EntityManagerFactory;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/**
 * The entry point. One instance belongs to one entity manager factory and is safe to share between threads.
 *
 * <p>Each call runs in transactions of its own and sees committed rows. Under the Spring Boot starter, a call made
 * inside a transaction joins it. Only Tenure implements this interface and those it returns; they will gain methods.
 */
public interface Tenure {

    /**
     * Finds the instance of a factory.
     *
     * @throws TenureException if the factory was not built by Hibernate with Tenure on the classpath
     */
    static Tenure of(EntityManagerFactory factory) {
        if (factory.getProperties().get(Tenure.class.getName()) instanceof Tenure tenure) {
            return tenure;
        }
        throw new TenureException("Tenure is not attached to this factory. It needs Hibernate 7.2 to 7.4, with"
                + " tenure-core visible to Hibernate's class loader.");
    }

    /** The policies in force, by name. */
    List<Policy> policies();

    /** Purges what is due: live values, then snapshots, then keys. */
    SweepReport sweep();

    /**
     * A sweep for a scheduler. After a restore, after a policy change that made existing values due, and beyond
     * {@link TenureSettings#SWEEP_MAX_GAP} or {@link TenureSettings#SWEEP_MAX_ROWS}, it purges nothing and says so in
     * {@link SweepReport#notes()}, until someone has run {@link #sweep()}.
     */
    SweepReport scheduledSweep();

    /** What a sweep at that instant would do with today's rows. Changes nothing. */
    SweepReport preview(Instant instant);

    /**
     * Makes every purge-covered value of a row due now, with the rows that its purge policies include and the rows that
     * name it as data subject, and sweeps them. What is retained or held stays, and goes by itself later.
     *
     * @param reason goes into the ledger, so it must hold no personal data
     * @throws UnknownRowException if no live or deleted row has this id
     */
    ErasureReceipt erase(Class<?> entity, Object id, String reason);

    /**
     * The receipt of an earlier erasure as it stands today: what has gone by now, what still stays, and whether its keys are destroyed and final.
     *
     * @throws UnknownRowException if no erasure has this id
     */
    ErasureReceipt receipt(String id);

    /**
     * Has this factory's sweeps and erasures run an action just before a live entity of a class loses values. Call it as each node
     * starts. The command line then leaves such rows to the application.
     */
    <T> void beforePurge(Class<T> entity, PurgeAction<? super T> action);

    /**
     * All that is held about one person: the rows that an erasure would reach, deleted ones and snapshots too, but none that is about
     * someone else, and how long each value is kept. Each time it is written, the ledger says so.
     *
     * @param without attributes to leave out besides those in {@link TenureSettings#EXPORT_WITHOUT}, such as {@code Customer.passwordHash}
     * @throws UnknownRowException if no live or deleted row has this id
     */
    Document export(Class<?> entity, Object id, String... without);

    /** The retention schedule: each table and column with its policies, what is due, held and overdue, and the last sweep and proved backup. */
    Document report();

    /**
     * Says whether this installation can be relied on, and what personal data no policy covers. It changes nothing, and needs no policy.
     *
     * @param except the names of findings, tables, columns or attributes to leave out
     */
    Diagnosis doctor(String... except);

    /** The same, and for at most this long it looks for samples of covered values in the other text and JSON columns. */
    Diagnosis doctor(Duration valueSearch, String... except);

    /** Takes, checks and proves backups. */
    Backups backups();

    /** Legal holds. */
    Holds holds();

    /** The snapshots of retained and held records. */
    Archive archive();

    /** The log of holds, erasures, sweeps, restores, policy changes and archive reads. */
    Ledger ledger();

    /**
     * Says for each attribute of a row which policies apply, and which decides.
     *
     * @throws UnknownRowException if no live or deleted row has this id
     */
    Explanation explain(Class<?> entity, Object id);

    /**
     * The shadow of a row in the entity's main table, as a backup would hold it.
     *
     * @throws UnknownRowException if no live or deleted row has this id
     */
    ShadowEntity shadowOf(Class<?> entity, Object id);

    /**
     * Runs a declared migration, which the schema lock lets through. It is logged, archives the retained and held values
     * that it drops or converts, and seals the rows again. It always commits by itself.
     *
     * @param name goes into the ledger
     * @param statements SQL, which may add, rename, retype and drop columns, rename tables and change rows
     * @return each change to a policed table, in words
     */
    List<String> migrate(String name, String... statements);

    /**
     * Runs statements of the policy language, such as {@code CREATE PURGE} or {@code SELECT ARCHIVE}. A change of policy
     * commits by itself, and has been applied to all rows when this returns.
     *
     * @param script statements with semicolons between them; it is code, so never build it from untrusted input
     * @return the answer to each
     * @throws StatementException if a statement is refused
     */
    List<StatementResult> sql(String script);

    /** Compares live rows with their shadows, and checks every snapshot and the ledger. Changes nothing. */
    Verification verify();
}
