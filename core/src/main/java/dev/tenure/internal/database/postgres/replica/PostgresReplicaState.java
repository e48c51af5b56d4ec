package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.dump.PostgresSchemaDump;
import dev.tenure.internal.database.postgres.server.PostgresGuard;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.util.List;
import java.util.Map;

/**
 * What Tenure records about the backup replica. It is stored in the replica, so each of its backups has it too.
 *
 * @param primary the id of the database that it follows
 * @param place tells the replica from a restored copy of it
 * @param whole whether the last update ran to its end
 * @param position how far its slot had been read when it stopped, in bytes of WAL
 * @param objects the digests of the objects that it has
 * @param stamps those of its published tables, by their ids on the primary
 * @param late what is made only after a restore
 * @param exposed tables that have become policed, until that has been reported
 */
record PostgresReplicaState(
        String primary,
        String place,
        boolean whole,
        long position,
        List<String> objects,
        Map<Long, String> stamps,
        List<PostgresSchemaDump.Entry> late,
        List<String> exposed) {
    static final String SCHEMA = "tenure_replica";
    static final String TABLE = SCHEMA + ".state";
    private static final int FORMAT = 1;

    /** Recovery from an archive starts a new timeline, and a copy beside the original has another directory. */
    static String place(Sql sql) {
        return sql.strings(
                        "select left(pg_walfile_name(pg_current_wal_lsn()), 8) || ' ' || current_setting('data_directory')")
                .get(0);
    }

    static boolean isIn(Sql sql) {
        return sql.number("select count(*) from pg_namespace where nspname = ?", SCHEMA) > 0;
    }

    static PostgresReplicaState read(Sql sql) {
        return sql.first("select format, state from " + TABLE, row -> {
                    if (row.getInt(1) > FORMAT) {
                        throw new TenureException("This replica was made by a newer Tenure. Upgrade this one.");
                    }
                    return Json.read(row.getString(2), PostgresReplicaState.class);
                })
                .orElseThrow(() -> new TenureException(TABLE
                        + " is empty, so nothing is known of this replica. Use a backup of it, or make a new one."));
    }

    /** Marks an empty database as a replica. */
    void create(Sql sql) {
        sql.execute("create schema " + SCHEMA + "; create table " + TABLE + " as select " + FORMAT + " as format, "
                + PostgresGuard.literal(Json.write(this)) + "::text as state; create function " + SCHEMA
                + ".refuse() returns trigger language plpgsql as $$begin raise exception using errcode = '42501', message ="
                + " 'This is the replica that Tenure backs up. Write to the primary.'; end$$");
    }

    /** Keeps everyone from writing to its tables but replication, for which ordinary triggers do not fire. */
    static void protect(Sql sql) {
        sql.strings(
                        "select format('create trigger %I before insert or update or delete or truncate on %s execute function %1$I.refuse()',"
                                + " ?::text, c.oid::regclass) from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind in ('r', 'p') and "
                                + PostgresSchema.USER_SCHEMA
                                + " and n.nspname <> ? and not exists (select from pg_trigger where tgrelid = c.oid and tgname = ?)"
                                + " and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')",
                        SCHEMA,
                        SCHEMA,
                        SCHEMA)
                .forEach(sql::execute);
    }

    PostgresReplicaState save(Sql sql) {
        sql.update("update " + TABLE + " set format = ?, state = ?", FORMAT, Json.write(this));
        return this;
    }

    /** The state while an update runs, which a backup must not be restored from. */
    PostgresReplicaState updating(List<String> newObjects, Map<Long, String> newStamps) {
        return new PostgresReplicaState(primary, place, false, position, newObjects, newStamps, late, exposed);
    }

    PostgresReplicaState stoppedAt(long newPosition) {
        return new PostgresReplicaState(primary, place, whole, newPosition, objects, stamps, late, exposed);
    }

    PostgresReplicaState finished(List<PostgresSchemaDump.Entry> newLate) {
        return new PostgresReplicaState(primary, place, true, position, objects, stamps, newLate, List.of());
    }
}
