package dev.tenure.internal.database.postgres.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;

/**
 * Makes the writers of some tables wait, on a connection of its own. Readers go on.
 *
 * <p>It never makes a writer the victim of a deadlock. It waits long only for the first table, while it holds no other, and gives all
 * up before PostgreSQL would look for one. The table that it could not get comes first the next time.
 */
final class PostgresWriterPause implements AutoCloseable {
    private static final Duration SHORTEST_WAIT = Duration.ofMillis(250);
    private static final Duration LONGEST_WAIT = Duration.ofSeconds(8);

    private final KeptConnection connection;
    private final Duration limit;

    PostgresWriterPause(PostgresUrl url, Duration limit) {
        this.limit = limit;
        this.connection = new KeptConnection(url.jdbc(url.database()));
    }

    /** Returns once the open transactions that wrote these quoted tables have ended. The pause lasts until this is closed. */
    void begin(List<String> tables) {
        Sql sql = new Sql(connection.take());
        long others = sql.number(
                "select least(setting::bigint * 4 / 5, 2000) from pg_settings where name = 'deadlock_timeout'");
        List<String> order = new ArrayList<>(tables);
        long start = System.nanoTime();
        long wait = SHORTEST_WAIT.toMillis();
        for (Optional<String> busy = lock(sql, order, wait, others);
                busy.isPresent();
                busy = lock(sql, order, wait, others)) {
            sql.execute("rollback");
            if (System.nanoTime() - start > limit.toNanos()) {
                throw new TenureException(
                        "No backup was made. Other programs write to policed tables, and a transaction kept "
                                + busy.get()
                                + " for too long to pause them. End that transaction (pg_stat_activity shows it), or back up at a quieter time.");
            }
            order.remove(busy.get());
            order.add(0, busy.get());
            // Writers have queued up behind the request, and get as long to go on as they had to wait.
            LockSupport.parkNanos(Duration.ofMillis(wait).toNanos());
            wait = Math.min(2 * wait, LONGEST_WAIT.toMillis());
        }
    }

    /** Returns the table that it could not lock in time. */
    private static Optional<String> lock(Sql sql, List<String> tables, long firstMillis, long othersMillis) {
        sql.execute("begin; " + PostgresBackupMoment.NO_TIMEOUTS);
        long heldSince = 0;
        for (int i = 0; i < tables.size(); i++) {
            long left = i == 0
                    ? firstMillis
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
