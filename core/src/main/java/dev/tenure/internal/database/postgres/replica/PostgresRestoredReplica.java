package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.postgres.dump.PostgresSchemaDump;
import dev.tenure.internal.database.postgres.dump.PostgresSearchPath;
import dev.tenure.internal.database.postgres.dump.PostgresSuspendedObjects;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Checks a cluster that was restored from a physical backup of the replica, and turns it into an ordinary database. */
final class PostgresRestoredReplica {
    private PostgresRestoredReplica() {}

    static void check(Transactions target) {
        // A refusal comes after the commit, so that a copy which was caught while it replicated stays stopped.
        target.run(PostgresRestoredReplica::obstacle).ifPresent(problem -> {
            throw new TenureException(problem);
        });
    }

    private static Optional<String> obstacle(Sql sql) {
        if (!PostgresReplicaState.isIn(sql)) {
            return sql.number("select count(subname) from pg_subscription where subname = ?", Publication.NAME) > 0
                    ? Optional.of(
                            "This cluster holds a replica that Tenure backs up, and the restored live rows would go into its backups. Restore into another cluster.")
                    : Optional.empty();
        }
        if (sql.number("select pg_is_in_recovery()::int") > 0) {
            return Optional.of("This cluster is still recovering. Wait for that to end, or promote it.");
        }
        if (!sql.strings("show is_superuser").contains("on")) {
            return Optional.of("Only a superuser can rebuild a restored replica. Name one in the URL.");
        }
        PostgresReplicaState state = PostgresReplicaState.read(sql);
        if (state.place().equals(PostgresReplicaState.place(sql))) {
            return Optional.of(
                    "This is the replica itself, and its backups must never hold live rows. Restore one of its backups into"
                            + " another directory, and run this there.");
        }
        PostgresSubscription.disable(sql);
        if (!state.whole()) {
            return Optional.of(
                    "This copy is of a moment when `tenure backup --replica` was running or had failed, so it may lack rows."
                            + " Restore a backup that was taken after it had succeeded, and stop at its end (pgBackRest: --type=immediate).");
        }
        return sql.strings("show archive_mode").contains("off")
                ? Optional.empty()
                : Optional.of(
                        "This cluster archives its WAL, so the rebuilt live rows would go into the replica's repository."
                                + " Start it with archive_mode = off (pgBackRest: restore --archive-mode=off).");
    }

    static Replication.Completion release(Sql sql) {
        if (!PostgresReplicaState.isIn(sql)) {
            return List::of;
        }
        List<PostgresSchemaDump.Entry> late = PostgresReplicaState.read(sql).late();
        PostgresSubscription.forget(sql);
        sql.execute("drop schema " + PostgresReplicaState.SCHEMA + " cascade");
        return () -> complete(sql, late);
    }

    private static List<UnrestoredObject> complete(Sql sql, List<PostgresSchemaDump.Entry> late) {
        // A table with checks pending cannot be altered.
        sql.execute("set constraints all immediate");
        PostgresSearchPath.widen(sql);
        List<UnrestoredObject> unmade = new ArrayList<>();
        for (PostgresSchemaDump.Entry entry : late) {
            PostgresSuspendedObjects.attempt(sql, entry.sql())
                    .ifPresent(reason -> unmade.add(
                            PostgresSuspendedObjects.applyToLaterWrites(sql, entry.type(), reason, entry.sql())
                                    .orElse(new UnrestoredObject(entry.type(), reason, entry.sql()))));
        }
        return unmade;
    }
}
