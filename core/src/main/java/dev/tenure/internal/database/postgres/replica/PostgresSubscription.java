package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.postgres.server.PostgresGuard;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * A replica's subscription, and its slot on the primary. It runs only while the replica is being updated, so a cluster
 * restored from a backup connects to nothing. It holds no password, since all that it holds is in every backup.
 *
 * @param sql a connection to the replica, outside any transaction
 */
record PostgresSubscription(Sql sql, Transactions primary, String slot, PostgresUrl source) {
    private static final String NAME = Publication.NAME;
    private static final String OWN = "pg_subscription s where subname = '" + NAME
            + "' and subdbid = (select oid from pg_database where datname = current_database())";
    private static final String WORKERS =
            "select count(*) from pg_stat_subscription where pid is not null and subid = (select s.oid from " + OWN
                    + ")";
    private static final String SLOT =
            " from pg_replication_slots where database = current_database() and slot_name = ?";
    private static final Duration STALL = Duration.ofSeconds(60);
    private static final Duration STOP = Duration.ofSeconds(10);

    static boolean exists(Sql sql) {
        return sql.number("select count(*) from " + OWN) > 0;
    }

    static void disable(Sql sql) {
        if (exists(sql)) {
            sql.execute("alter subscription " + NAME + " disable");
        }
    }

    /** Drops it without a word to the primary, where the slot stays. */
    static void forget(Sql sql) {
        if (exists(sql)) {
            disable(sql);
            sql.execute("alter subscription " + NAME + " set (slot_name = none)");
            sql.execute("drop subscription " + NAME);
        }
    }

    /** How far the slot has been read; empty if it is gone, or the primary has given up its WAL. */
    Optional<Long> position() {
        return primary.run(other -> other.first(
                "select (confirmed_flush_lsn - '0/0')::bigint" + SLOT + " and wal_status <> 'lost'",
                row -> row.getLong(1),
                slot));
    }

    void create() {
        if (onPrimary("")) {
            // A replica that was lost has left it behind.
            primary.run(other ->
                    other.strings("select pg_drop_replication_slot(" + PostgresGuard.literal(slot) + ")::text"));
        }
        connecting("create subscription " + NAME + " connection " + conninfo() + " publication " + NAME
                + " with (slot_name = " + slot
                + ", enabled = false, disable_on_error = true, synchronous_commit = local)");
        if (!onPrimary("")) {
            connecting("drop subscription " + NAME);
            throw new TenureException("From the replica's server, " + source
                    + " is another database than the primary. Give the primary's address there with --source.");
        }
    }

    void drop() {
        if (exists(sql) && onPrimary("")) {
            sql.execute("alter subscription " + NAME + " connection " + conninfo());
            connecting("drop subscription " + NAME);
        }
        forget(sql);
    }

    /** Copies new tables, and applies all that has committed by now. Returns false if a change could not be applied. */
    boolean catchUp() {
        sql.execute("alter subscription " + NAME + " connection " + conninfo());
        sql.execute("alter subscription " + NAME + " enable");
        try {
            connecting("alter subscription " + NAME + " refresh publication");
        } catch (DatabaseException e) {
            if (enabled()) {
                throw e;
            }
        }
        String copying =
                "select count(*) from pg_subscription_rel where srsubstate <> 'r' and srsubid = (select s.oid from "
                        + OWN + ")";
        follow(
                () -> {
                    // The apply worker looks at its tables only when the primary has news.
                    mark();
                    return sql.number(copying) == 0;
                },
                " and relid is not null");
        long goal = mark();
        follow(() -> position().orElse(0L) >= goal, "");
        return enabled();
    }

    /** Stops at the end of a transaction, and waits until nobody reads the slot. */
    void stop() {
        disable(sql);
        if (!await(() -> sql.number(WORKERS) == 0 && !onPrimary(" and active"), () -> false, STOP)) {
            throw new TenureException("Another cluster reads the replica's slot " + slot
                    + ", perhaps one that was restored from its backups."
                    + " pg_stat_replication on the primary shows its address. Stop it, and run this again.");
        }
    }

    /** A point in the primary's WAL that comes after all that has committed, and is on disk. */
    private long mark() {
        return primary.run(other -> {
            other.execute("set local synchronous_commit = local");
            return other.number("select (pg_logical_emit_message(true, 'tenure', '') - '0/0')::bigint");
        });
    }

    private void follow(BooleanSupplier done, String worker) {
        if (!await(
                () -> !enabled() || done.getAsBoolean(),
                () -> sql.number(WORKERS + worker + " and last_msg_receipt_time is not null") > 0,
                STALL)) {
            throw new TenureException(
                    "No replication worker has run on the replica for " + STALL.toSeconds()
                            + " seconds. Its server's log says why;"
                            + " check max_logical_replication_workers and max_worker_processes there, and max_wal_senders on the primary.");
        }
    }

    /** Waits for as long as there is work going on, and this long without any. */
    private static boolean await(BooleanSupplier done, BooleanSupplier busy, Duration idle) {
        long lastBusy = System.nanoTime();
        for (int tries = 1; !done.getAsBoolean(); tries++) {
            if (busy.getAsBoolean()) {
                lastBusy = System.nanoTime();
            } else if (System.nanoTime() - lastBusy > idle.toNanos()) {
                return false;
            }
            LockSupport.parkNanos(Duration.ofMillis(Math.min(1000, 10L + tries)).toNanos());
        }
        return true;
    }

    private boolean enabled() {
        return sql.number("select count(*) from " + OWN + " and subenabled") > 0;
    }

    private boolean onPrimary(String condition) {
        return primary.run(other -> other.number("select count(*)" + SLOT + condition, slot)) > 0;
    }

    /** Row security would hide rows from the first copy without a word; turned off, it fails instead. */
    private String conninfo() {
        return PostgresGuard.literal(source.conninfo("-crow_security=off"));
    }

    private void connecting(String statement) {
        try {
            sql.execute(statement);
        } catch (DatabaseException e) {
            if (e.getCause() instanceof SQLException cause
                    && String.valueOf(cause.getSQLState()).startsWith("08")) {
                throw new TenureException(
                        "The replica's server could not replicate from " + source + ": " + cause.getMessage()
                                + ". That role needs REPLICATION and SELECT on the tables, and its password goes in the .pgpass of the account that runs"
                                + " the replica's server. --source gives another address or role.",
                        e);
            }
            throw e;
        }
    }
}
