package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.TableDigest;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Has the server compute row counts and hashes of what a dump should bring back, for comparison with a restored copy.
 */
record PostgresDigests(Dialect dialect, Sql sql) {
    /** A row's text must be the same in both databases, and no row may be hidden. */
    private static final String SETTINGS =
            "set local datestyle = 'ISO, MDY'; set local intervalstyle = postgres; set local timezone = 'UTC';"
                    + " set local extra_float_digits = 3; set local bytea_output = hex; set local lc_monetary = 'C'; set local search_path = '';"
                    + " set local quote_all_identifiers = off";

    /** An extension makes its tables itself, and a dump has the rows only of those that hold its configuration. */
    private static final String DUMPED = PostgresSchema.USER_SCHEMA
            + " and (not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')"
            + " or exists (select from pg_extension where c.oid = any(extconfig)))";

    /** A large object that a shadow holds gets a new id when it is restored, so it counts by its content. */
    private static final String TABLES = """
            select n.nspname, c.relname, (
                select coalesce(string_agg(format(case when ? and 'oid'::regtype in (t.oid, t.typbasetype)
                    then 'sha256(lo_get(r.%I))' else 'r.%I' end, attname), ', ' order by attname::text collate "C"), '')
                from pg_attribute join pg_type t on t.oid = atttypid where attrelid = c.oid and attnum > 0 and not attisdropped)
            from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind = 'r' and\s""" + DUMPED;

    Map<TableName, TableDigest> tables(boolean largeObjectsInShadows, Predicate<TableName> chosen) {
        sql.execute("savepoint digests; " + SETTINGS);
        Map<TableName, String> columns = new LinkedHashMap<>();
        sql.each(TABLES, row -> columns.put(SchemaBuilder.table(row, 1), row.getString(3)), largeObjectsInShadows);
        Map<TableName, TableDigest> digests = new LinkedHashMap<>();
        columns.forEach((table, list) -> {
            if (chosen.test(table)) {
                digests.put(table, digest(list, "only " + dialect.quote(table)));
            }
        });
        if (!largeObjectsInShadows && chosen.test(BackupMoment.LARGE_OBJECTS)) {
            // A large object can be larger than any one value.
            digests.put(BackupMoment.LARGE_OBJECTS, digest("r.id, r.piece, r.hash", """
                    (with recursive pieces(id, piece, bytes) as (
                        select oid, 0::bigint, lo_get(oid, 0, 1048576) from pg_largeobject_metadata
                        union all select id, piece + 1, lo_get(id, (piece + 1) * 1048576, 1048576) from pieces where length(bytes) = 1048576)
                     select id, piece, sha256(bytes) hash from pieces)"""));
        }
        sql.execute("rollback to savepoint digests; release savepoint digests");
        return digests;
    }

    private TableDigest digest(String columns, String source) {
        return sql.list(
                        "select count(*), coalesce(sum(('x' || encode(substr(sha256(convert_to(row(" + columns
                                + ")::text, 'UTF8')), 1, 8), 'hex'))::bit(64)::bigint), 0)::text from " + source + " r",
                        row -> new TableDigest(row.getLong(1), row.getString(2)))
                .get(0);
    }

    /** The last number that each has given out. */
    Map<String, BigInteger> sequences() {
        Map<TableName, Long> steps = new LinkedHashMap<>();
        sql.each(
                "select n.nspname, c.relname, seqincrement from pg_sequence join pg_class c on c.oid = seqrelid"
                        + " join pg_namespace n on n.oid = c.relnamespace where " + DUMPED,
                row -> steps.put(SchemaBuilder.table(row, 1), row.getLong(3)));
        Map<String, BigInteger> positions = new TreeMap<>();
        steps.forEach((sequence, step) -> positions.put(
                sequence.toString(),
                new BigInteger(sql.strings("select (last_value::numeric - case when is_called then 0 else " + step
                                + " end)::text from " + dialect.quote(sequence))
                        .get(0))));
        return positions;
    }
}
