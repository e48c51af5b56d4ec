package dev.tenure.internal.database.postgres.server;

import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads tables and keys from PostgreSQL's system catalog. A partitioned table counts as one table. */
public final class PostgresSchema {

    public static final String USER_SCHEMA = "n.nspname !~ '^pg_' and n.nspname <> 'information_schema'";

    public static final String HIDDEN =
            "row-level security hides rows from this role. Give the role BYPASSRLS, a policy FOR ALL with USING (true), or the table without FORCE";

    /** Whether this role may miss rows of the table {@code c}. One policy for all commands must let it see everything. */
    public static final String HIDES_ROWS = """
        (row_security_active(c.oid) and not coalesce((
            select bool_or(polpermissive and polcmd = '*' and pg_get_expr(polqual, polrelid) = 'true')
                   and bool_and(polpermissive or coalesce(pg_get_expr(polqual, polrelid), 'true') = 'true')
            from pg_policy where polrelid = c.oid
            and exists (select from unnest(polroles) r where case r when 0 then true else pg_has_role(r, 'USAGE') end)), false))""";

    private static final String COLUMNS = """
            select n.nspname, c.relname, a.attname, coalesce(b.typname, t.typname), format_type(a.atttypid, a.atttypmod),
                   format_type(coalesce(b.oid, t.oid), -1), not (a.attnotnull or t.typnotnull), a.attgenerated <> '',
                   greatest(a.atttypmod, t.typtypmod) - 4, coalesce(l.collisdeterministic, true),
                   case when c.relkind in ('v', 'm') then 'it is a view'
                        when c.relkind = 'f' then 'it is a foreign table'
                        when c.relrowsecurity and %s then '%s'
                        when c.relispartition then 'it is a partition; map the partitioned table'
                        when c.relkind = 'r' and exists (select from pg_inherits where c.oid in (inhrelid, inhparent))
                            then 'it uses table inheritance'
                        when c.relkind = 'p' and exists (select from pg_partition_tree(c.oid) p join pg_foreign_table on ftrelid = p.relid) then 'a partition of it is a foreign table'
                        else '' end
            from pg_class c join pg_namespace n on n.oid = c.relnamespace
                 join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
                 join pg_type t on t.oid = a.atttypid left join pg_type b on b.oid = t.typbasetype
                 left join pg_collation l on l.oid = a.attcollation
            where c.relkind in ('r', 'p', 'v', 'm', 'f') and %s""".formatted(HIDES_ROWS, HIDDEN, USER_SCHEMA);

    private static final String UNIQUE = """
            select n.nspname, c.relname, i.indexrelid::text, i.indisprimary, a.attname
            from pg_index i join pg_class c on c.oid = i.indrelid join pg_namespace n on n.oid = c.relnamespace
                 cross join unnest(i.indkey::int2[]) with ordinality k(attnum, position)
                 join pg_attribute a on a.attrelid = c.oid and a.attnum = k.attnum
            where i.indisunique and i.indpred is null and k.position <= i.indnkeyatts and %s
            order by 1, 2, 3, k.position""".formatted(USER_SCHEMA);

    private static final String FOREIGN_KEYS = """
            select n.nspname, c.relname, f.conname, a.attname, pn.nspname, p.relname, pa.attname,
                   case f.confdeltype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' else '' end
            from pg_constraint f join pg_class c on c.oid = f.conrelid join pg_namespace n on n.oid = c.relnamespace
                 join pg_class p on p.oid = f.confrelid join pg_namespace pn on pn.oid = p.relnamespace
                 cross join unnest(f.conkey, f.confkey) with ordinality k(attnum, parent, position)
                 join pg_attribute a on a.attrelid = c.oid and a.attnum = k.attnum
                 join pg_attribute pa on pa.attrelid = p.oid and pa.attnum = k.parent
            where f.contype = 'f' and f.conparentid = 0
            order by 1, 2, 3, k.position""";

    private PostgresSchema() {}

    public static Schema read(Sql sql) {
        SchemaBuilder schema = new SchemaBuilder();
        PostgresSettings.FULL_NAMES.during(
                sql,
                () -> sql.each(COLUMNS + " order by 1, 2, a.attnum", row -> {
                    schema.column(SchemaBuilder.table(row, 1), column(row));
                    schema.obstacle(SchemaBuilder.table(row, 1), row.getString(11));
                }));
        sql.each(UNIQUE, schema::uniqueColumn);
        sql.each(FOREIGN_KEYS, schema::foreignKeyColumn);
        Map<TableName, TableName> partitions = new HashMap<>();
        sql.each(
                "select n.nspname, c.relname, rn.nspname, r.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace"
                        + " join pg_class r on r.oid = pg_partition_root(c.oid) join pg_namespace rn on rn.oid = r.relnamespace where c.relispartition",
                row -> partitions.put(SchemaBuilder.table(row, 1), SchemaBuilder.table(row, 3)));
        return schema.build(sql.strings("select unnest(current_schemas(false))"), partitions);
    }

    public static Map<TableName, List<Column>> columnsOfUserTypes(Sql sql) {
        Map<TableName, List<Column>> columns = new HashMap<>();
        PostgresSettings.FULL_NAMES.during(
                sql,
                () -> sql.each(
                        COLUMNS + " and t.typnamespace <> 'pg_catalog'::regnamespace",
                        row -> columns.computeIfAbsent(SchemaBuilder.table(row, 1), table -> new ArrayList<>())
                                .add(column(row))));
        return columns;
    }

    private static Column column(ResultSet row) throws SQLException {
        String base = row.getString(4);
        int length = base.equals("varchar") || base.equals("bpchar") ? Math.max(0, row.getInt(9)) : 0;
        return new Column(
                0,
                row.getString(3),
                row.getBoolean(10) ? kind(base) : ValueKind.CASELESS,
                row.getString(5),
                row.getString(6),
                row.getBoolean(7),
                row.getBoolean(8),
                length);
    }

    private static ValueKind kind(String type) {
        return switch (type) {
            case "int2", "int4", "int8" -> ValueKind.INTEGER;
            case "varchar", "text" -> ValueKind.TEXT;
            case "uuid" -> ValueKind.UUID;
            case "date" -> ValueKind.DATE;
            case "timestamp" -> ValueKind.TIMESTAMP;
            case "timestamptz" -> ValueKind.TIMESTAMP_TZ;
            case "bytea" -> ValueKind.BINARY;
            case "json", "jsonb" -> ValueKind.JSON;
            case "citext" -> ValueKind.CASELESS;
            case "oid" -> ValueKind.LARGE_OBJECT;
            case "_oid" -> ValueKind.UNSUPPORTED;
            default -> type.startsWith("_") ? ValueKind.ARRAY : ValueKind.OTHER;
        };
    }
}
