package dev.tenure.internal.dialect;

import dev.tenure.TenureException;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.KeptConnection;
import dev.tenure.internal.sql.Sql;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Makes the writers of some tables wait, on a connection of its own. Readers go on.
 *
 * <p>It never makes a writer the victim of a deadlock. It waits long only for the first table, while it holds no other, and gives all
 * up before PostgreSQL would look for one. The table that it could not get comes first the next time.
 */
final class PostgresWriterPause implements AutoCloseable {
    private static final Duration FIRST_TABLE = Duration.ofSeconds(10);
    private static final Duration IN_ALL = Duration.ofSeconds(15);

    private final KeptConnection connection;

    PostgresWriterPause(PostgresUrl url) {
        this.connection = new KeptConnection(url.jdbc(url.database()));
    }

    /** Returns once the open transactions that wrote these quoted tables have ended. The pause lasts until this is closed. */
    void begin(List<String> tables) {
        Sql sql = new Sql(connection.take());
        long others = sql.number(
                "select least(setting::bigint * 4 / 5, 2000) from pg_settings where name = 'deadlock_timeout'");
        List<String> order = new ArrayList<>(tables);
        long start = System.nanoTime();
        for (Optional<String> busy = lock(sql, order, others); busy.isPresent(); busy = lock(sql, order, others)) {
            sql.execute("rollback");
            if (System.nanoTime() - start > IN_ALL.toNanos()) {
                throw new TenureException(
                        "No backup was made. Other programs write to policed tables, and a transaction kept "
                                + busy.get()
                                + " for too long to pause them. End that transaction (pg_stat_activity shows it), or back up at a quieter time.");
            }
            order.remove(busy.get());
            order.add(0, busy.get());
        }
    }

    /** Returns the table that it could not lock in time. */
    private static Optional<String> lock(Sql sql, List<String> tables, long othersMillis) {
        sql.execute("begin; " + PostgresMoment.NO_TIMEOUTS);
        long heldSince = 0;
        for (int i = 0; i < tables.size(); i++) {
            long left = i == 0
                    ? FIRST_TABLE.toMillis()
                    : othersMillis
                            - Duration.ofNanos(System.nanoTime() - heldSince).toMillis();
            try {
                sql.execute("set local lock_timeout = " + Math.max(1, left) + "; lock table " + tables.get(i)
                        + " in share mode");
            } catch (DatabaseException e) {
                if (!e.contended()) {
                    throw e;
                }
                return Optional.of(tables.get(i));
            }
            heldSince = i == 0 ? System.nanoTime() : heldSince;
        }
        return Optional.empty();
    }

    @Override
    public void close() {
        connection.close();
    }
}
