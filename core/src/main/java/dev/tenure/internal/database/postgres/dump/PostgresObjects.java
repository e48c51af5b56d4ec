package dev.tenure.internal.database.postgres.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.util.Collection;
import java.util.List;

/**
 * Lists the objects that users have created in a PostgreSQL database, as opposed to those that come with the server or
 * an extension.
 */
final class PostgresObjects {
    /** Event triggers come first, since they could refuse the rest. All that initdb makes has an id below 16384. */
    private static final String OBJECTS = """
            with made(rank, class, id) as (
                select 1, tableoid, oid from pg_event_trigger
                union all select 2, tableoid, oid from pg_publication
                union all select 3, d.classid, d.objid from pg_depend d join pg_namespace n on d.refclassid = 'pg_namespace'::regclass and n.oid = d.refobjid
                    where %1$s and d.classid not in ('pg_default_acl'::regclass, 'pg_extension'::regclass) and d.deptype = 'n'
                union all select 4, tableoid, oid from pg_cast union all select 4, tableoid, oid from pg_transform
                union all select 4, tableoid, oid from pg_foreign_server union all select 5, tableoid, oid from pg_foreign_data_wrapper
                union all select 5, tableoid, oid from pg_language union all select 5, tableoid, oid from pg_am
                union all select 6, tableoid, oid from pg_extension
                union all select 7, tableoid, oid from pg_namespace n where %1$s)
            select replace(replace(o.type, '-', ' '), 'statistics object', 'statistics'), o.identity,
                class = 'pg_extension'::regclass or (class = 'pg_namespace'::regclass and (o.name = 'public' or id in (select extnamespace from pg_extension)))
            from made, pg_identify_object(class, id, 0) o
            where id >= 16384 and not exists (select from pg_depend e where e.objid = id and e.classid = class and e.objsubid = 0 and e.deptype in ('e', 'i'))
            order by rank, id""".formatted(PostgresSchema.USER_SCHEMA);

    /** Extensions and their schemas are what an administrator prepares an empty database with. */
    record Made(String kind, String name, boolean preparation) {}

    private PostgresObjects() {}

    static List<Made> in(Sql sql) {
        return sql.list(OBJECTS, row -> new Made(row.getString(1), row.getString(2), row.getBoolean(3)));
    }

    static boolean hasLargeObjects(Sql sql) {
        return !sql.longs("select 1 from pg_largeobject_metadata limit 1").isEmpty();
    }

    /** Drops all but these, and all large objects. */
    static boolean dropAllBut(Sql sql, Collection<Made> kept) {
        in(sql).stream()
                .filter(object -> !kept.contains(object))
                .forEach(object -> sql.execute("drop " + object.kind + " if exists " + object.name + " cascade"));
        sql.execute("select count(lo_unlink(oid)) from pg_largeobject_metadata");
        in(sql).stream().filter(object -> !kept.contains(object)).findFirst().ifPresent(object -> {
            throw new TenureException("The target database could not be emptied of " + object.kind + " " + object.name
                    + ", and may hold live rows. Drop it.");
        });
        return true;
    }
}
