package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import java.util.List;
import java.util.Set;

/**
 * Checks and prepares the PostgreSQL cluster that holds the backup replica. The whole cluster goes into each physical
 * backup.
 *
 * @param sql a connection to its database {@code postgres}, outside any transaction
 */
record PostgresReplicaCluster(Dialect dialect, Sql sql, String database, Transactions primary) {
    static final String MAINTENANCE = "postgres";

    /** Refuses a cluster that will not do, and keeps other updates of this replica out until the connection ends. */
    void claim() {
        String started = "select extract(epoch from pg_postmaster_start_time())::text";
        refuseIf(
                Set.of("", MAINTENANCE, "template0", "template1").contains(database),
                "Tenure creates and drops the replica's database. Name one of its own in the URL.");
        refuseIf(
                sql.strings(started).equals(primary.run(other -> other.strings(started))),
                "The replica is in the primary's own cluster, whose physical backups hold the live rows. Give it a cluster of its own.");
        refuseIf(
                sql.number("select pg_is_in_recovery()::int") > 0,
                "The replica's cluster is a standby, or still recovering. Give it a cluster of its own, made by initdb.");
        refuseIf(
                !sql.strings("show is_superuser").contains("on"),
                "Only a superuser can keep the replica. Name one in its URL.");
        refuseIf(
                sql.number("select current_setting('server_version_num')::int") < 150_000,
                "The replica needs PostgreSQL 15 or later. Upgrade it.");
        refuseIf(
                !primary.run(other -> other.strings("show wal_level")).contains("logical"),
                "The primary cannot be replicated yet. Set wal_level = logical there, and restart it.");
        refuseIf(
                sql.number("select pg_try_advisory_lock(hashtext('dev.tenure'), hashtext(?))::int", database) == 0,
                "Another `tenure backup --replica` is at work on this replica. Wait for it to end.");
    }

    /** The same for as long as the cluster and the database's name are. */
    String id() {
        return sql.strings("select system_identifier || '/' || ? from pg_control_system()", database)
                .get(0);
    }

    boolean hasDatabase() {
        return sql.number("select count(*) from pg_database where datname = ?", database) > 0;
    }

    /** Dropping the database leaves no old value in its files, not even in the planner's statistics. */
    void recreateDatabase() {
        // An empty database is tried first, so that a locale which this machine lacks costs nothing.
        String fresh = "tenure_new_" + Digests.of(List.of(database)).substring(0, 8);
        sql.execute("drop database if exists " + fresh);
        sql.execute(primary.run(other -> other.strings("""
                select format('create database %I template template0 owner %I encoding %L lc_collate %L lc_ctype %L', ?::text,
                    pg_get_userbyid(datdba), pg_encoding_to_char(encoding), datcollate, datctype)
                  || case datlocprovider
                    when 'i' then format(' locale_provider icu icu_locale %L', coalesce(j ->> 'datlocale', j ->> 'daticulocale'))
                    when 'b' then format(' locale_provider builtin builtin_locale %L', j ->> 'datlocale')
                    else ' locale_provider libc' end
                from pg_database d, to_jsonb(d) j where datname = current_database()""", fresh)).get(0));
        sql.execute("drop database if exists " + dialect.quote(database) + " with (force)");
        sql.execute("alter database " + fresh + " rename to " + dialect.quote(database));
    }

    /** Owners and grants need their roles. They get no password, and cannot log in. */
    void addRoles() {
        Object present = sql.strings("select rolname from pg_roles").toArray(String[]::new);
        List<String> statements = primary.run(other -> other.strings("""
                with missing as (select * from pg_roles where rolname !~ '^pg_' and rolname <> all(?::text[]))
                select statement from (
                  select 1, format('create role %I nologin', rolname) || case when rolsuper then ' superuser' else '' end
                    || case when rolbypassrls then ' bypassrls' else '' end || case when rolinherit then '' else ' noinherit' end from missing
                  union all
                  select 2, format('grant %I to %I', pg_get_userbyid(roleid), rolname) from pg_auth_members join missing m on m.oid = member
                ) s(step, statement) order by step""", present));
        if (!statements.isEmpty()) {
            sql.execute(String.join("; ", statements));
        }
    }

    /** The databases that are in its backups and are no replica. */
    List<String> strangers() {
        return sql.strings(
                "select datname from pg_database d where not datistemplate and datname <> ?"
                        + " and not exists (select from pg_subscription where subdbid = d.oid and subname = ?) order by 1",
                MAINTENANCE,
                Publication.NAME);
    }

    private static void refuseIf(boolean wrong, String message) {
        if (wrong) {
            throw new TenureException(message);
        }
    }
}
