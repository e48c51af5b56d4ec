package dev.tenure.internal.database.postgres;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Constraint;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.database.postgres.server.PostgresGuard;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import dev.tenure.internal.database.postgres.server.PostgresSettings;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Reads constraints, triggers, publications and statistics from PostgreSQL's system catalog. None of it needs a
 * superuser.
 */
record PostgresSystemCatalog(Dialect dialect) implements SystemCatalog {
    private static final String CONSTRAINTS = """
            with tree as (select ?::regclass::oid rel union select relid from pg_partition_tree(?::regclass)),
            computed as (select a.attrelid, a.attnum, a.attname, a.attnotnull, pg_get_expr(d.adbin, d.adrelid) expression
                         from pg_attribute a join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
                         where a.attgenerated <> '' and a.attrelid in (select rel from tree))
            select c.relname::text,
                   array(select coalesce(g.expression, pg_get_indexdef(i.indexrelid, k, false)) from generate_series(1, i.indnkeyatts) k
                         left join computed g on g.attrelid = i.indrelid and g.attnum = i.indkey[k - 1] order by k),
                   coalesce(pg_get_expr(i.indpred, i.indrelid), ''), coalesce(to_jsonb(i) ->> 'indnullsnotdistinct', 'false')::boolean
            from pg_index i join pg_class c on c.oid = i.indexrelid
            where i.indrelid in (select rel from tree) and (i.indisunique or i.indisexclusion) and not i.indisprimary and not c.relispartition
            union all
            select conname, '{}', pg_get_expr(conbin, conrelid), false from pg_constraint
            where contype = 'c' and conrelid in (select rel from tree) and conislocal
              and coalesce(to_jsonb(pg_constraint) ->> 'conenforced', 'true')::boolean
            union all
            select attname || ' NOT NULL', '{}', '(' || expression || ') is not null', false from computed where attnotnull
            order by 1""";

    private static final String SOURCE =
            "case when l.lanname in ('sql', 'plpgsql') then p.prosrc || coalesce(pg_get_function_sqlbody(p.oid), '') end";

    /** A trigger's arguments go with its code. The triggers that ship with PostgreSQL are written in C, but are known. */
    private static final String ACTIVE_CODE = """
            select 'TRIGGER', t.tgname, n.nspname, c.relname,
                   case when l.lanname = 'internal' and p.proname ^@ 'tsvector_update_trigger' then '; new.' || x.arguments[1] || ' := ' || array_to_string(x.arguments[2:], ' ')
                        when l.lanname in ('internal', 'c') and p.proname in ('suppress_redundant_updates_trigger', 'moddatetime', 'autoinc', 'insert_username', 'lo_manage') then ''
                        else %s || '; ' || quote_literal(array_to_string(x.arguments, ' ')) end
                   || case when coalesce(t.tgoldtable, t.tgnewtable) is null then '' else '; select *' end
                   || case when exists (select from pg_depend where classid = 'pg_trigger'::regclass and objid = t.oid and refobjid <> t.tgfoid
                                        and refclassid in ('pg_proc'::regclass, 'pg_operator'::regclass))
                           then '; ' || substring(pg_get_triggerdef(t.oid) from ' WHEN (.*) EXECUTE ') else '' end
            from pg_trigger t join pg_class c on c.oid = t.tgrelid join pg_namespace n on n.oid = c.relnamespace
            join pg_proc p on p.oid = t.tgfoid join pg_language l on l.oid = p.prolang,
            lateral (select string_to_array(encode(t.tgargs, 'escape'), chr(92) || '000') arguments) x
            where not t.tgisinternal and t.tgparentid = 0 and not p.proname ^@ '%s'
            union all
            select 'RULE', r.rulename, n.nspname, c.relname, substring(pg_get_ruledef(r.oid) from ' DO (.*)')
            from pg_rewrite r join pg_class c on c.oid = r.ev_class join pg_namespace n on n.oid = c.relnamespace
            where r.ev_type <> '1' and %s
            union all
            select 'DEFAULT', a.attname, n.nspname, c.relname, format('new.%%I := %%s', a.attname, pg_get_expr(d.adbin, d.adrelid))
            from pg_attrdef d join pg_attribute a on a.attrelid = d.adrelid and a.attnum = d.adnum
            join pg_class c on c.oid = d.adrelid join pg_namespace n on n.oid = c.relnamespace
            where a.attgenerated = '' and d.oid in (select objid from pg_depend where classid = 'pg_attrdef'::regclass and refclassid = 'pg_proc'::regclass)
            union all
            select 'CONSTRAINT', k.conname, n.nspname, c.relname, pg_get_expr(k.conbin, k.conrelid)
            from pg_constraint k join pg_class c on c.oid = k.conrelid join pg_namespace n on n.oid = c.relnamespace
            where k.contype = 'c' and k.oid in (select objid from pg_depend where classid = 'pg_constraint'::regclass and refclassid = 'pg_proc'::regclass)
            union all
            select 'MATERIALIZED_VIEW', c.relname, n.nspname, c.relname, pg_get_viewdef(c.oid)
            from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind = 'm'
            order by 3, 4, 2""".formatted(SOURCE, Guard.PREFIX, PostgresSchema.USER_SCHEMA);

    /** A function whose code cannot be read matters only if it may change something. */
    private static final String USABLE_CODE = """
            select 'VIEW', c.relname, n.nspname, c.relname, pg_get_viewdef(c.oid)
            from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind in ('v', 'm') and %2$s
            union all
            select 'FUNCTION', o.oprname, n.nspname, o.oprname, o.oprcode::text
            from pg_operator o join pg_namespace n on n.oid = o.oprnamespace where %2$s
            union all
            select 'FUNCTION', p.proname, n.nspname, p.proname, %1$s
            from pg_proc p join pg_namespace n on n.oid = p.pronamespace join pg_language l on l.oid = p.prolang
            where %2$s and (l.lanname in ('sql', 'plpgsql') or (p.provolatile = 'v' and (l.lanname <> 'c' or p.proname ~ '^(dblink|http)')))""".formatted(SOURCE, PostgresSchema.USER_SCHEMA);

    /** A slot with another plugin than pgoutput needs no publication, and gets every table. */
    private static final String FEEDS = """
            select 'Publication', pubname::text, schemaname::text, tablename::text, array(select jsonb_array_elements_text(nullif(to_jsonb(t) -> 'attnames', 'null')))
            from pg_publication_tables t
            union all
            select 'Replication slot', slot_name, null, null, '{}' from pg_replication_slots
            where database = current_database() and plugin <> 'pgoutput'
            order by 1, 2""";

    @Override
    public List<Constraint> constraints(Sql sql, TableShape table) {
        List<Constraint> found = new ArrayList<>();
        String name = dialect.quote(table.name());
        PostgresSettings.FULL_NAMES.during(
                sql,
                () -> found.addAll(sql.list(
                        CONSTRAINTS,
                        row -> new Constraint(row.getString(1), texts(row, 2), row.getString(3), row.getBoolean(4)),
                        name,
                        name)));
        return found;
    }

    @Override
    public List<StoredCode> activeCode(Sql sql) {
        return sql.list(ACTIVE_CODE, SchemaBuilder::code);
    }

    @Override
    public List<StoredCode> usableCode(Sql sql) {
        return sql.list(USABLE_CODE, SchemaBuilder::code);
    }

    /** The driver takes a single question mark, which is an operator of jsonb, for a parameter. */
    @Override
    public String prepared(String expression) {
        StringBuilder text = new StringBuilder(expression);
        SqlTokens.of(expression).stream()
                .filter(token -> token.is("?"))
                .forEach(token -> text.insert(token.start() + text.length() - expression.length(), '?'));
        return text.toString();
    }

    @Override
    public List<Feed> feeds(Sql sql) {
        return sql.list(
                FEEDS,
                row -> new Feed(
                        row.getString(1),
                        row.getString(2),
                        row.getString(3) == null ? null : SchemaBuilder.table(row, 3),
                        texts(row, 5)));
    }

    @Override
    public boolean hasKeyNamedAfter(Sql sql, TableName table, TableName other) {
        return sql.number(
                        "select count(*) from pg_constraint where conrelid = ?::regclass and conname = (?::text || '_pkey')::name",
                        dialect.quote(table),
                        other.name())
                > 0;
    }

    @Override
    public boolean isPartitioned(Sql sql, TableName table) {
        return sql.number(
                        "select count(*) from pg_partitioned_table where partrelid = ?::regclass", dialect.quote(table))
                > 0;
    }

    @Override
    public Map<TableName, Long> creationOrder(Sql sql) {
        Map<TableName, Long> order = new HashMap<>();
        sql.each(
                "select n.nspname, c.relname, c.oid::bigint from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind in ('r', 'p') and "
                        + PostgresSchema.USER_SCHEMA,
                row -> order.put(SchemaBuilder.table(row, 1), row.getLong(3)));
        return order;
    }

    @Override
    public Map<TableName, List<Column>> columnsOfUserTypes(Sql sql) {
        return PostgresSchema.columnsOfUserTypes(sql);
    }

    @Override
    public long unlistedLargeObjects(Sql sql, Schema schema, String list) {
        return sql.longs("select 1 from pg_largeobject_metadata limit 1").isEmpty()
                ? 0
                : sql.number("select count(*) from pg_largeobject_metadata o where not exists (select from " + list
                        + " where object_id = o.oid::bigint)" + unused(dialect, schema, "o.oid"));
    }

    /** The conditions under which no row points to a large object. */
    static String unused(Dialect dialect, Schema schema, String id) {
        return schema.withLargeObjects().stream()
                        .flatMap(table -> schema.table(table).columns().stream()
                                .filter(column -> column.kind() == ValueKind.LARGE_OBJECT)
                                .map(column -> " and not exists (select from " + dialect.quote(table) + " u where u."
                                        + dialect.quote(column.name()) + " = " + id + ")"))
                        .collect(Collectors.joining())
                + schema.tables().values().stream()
                        .flatMap(table -> table.arraysOfLargeObjects().stream()
                                .map(column -> " and not exists (select from " + dialect.quote(table.name())
                                        + " u where " + id + " = any(u." + dialect.quote(column.name()) + "))"))
                        .collect(Collectors.joining());
    }

    @Override
    public void checkNoRowIsHidden(Sql sql, Collection<TableName> tables, BooleanSupplier matters) {
        for (TableName table : tables) {
            String name = dialect.quote(table);
            // Nearly always the first question, which reads no table, settles it.
            sql.check("row_security_active(" + PostgresGuard.literal(name) + "::regclass)", () -> {
                if (matters.getAsBoolean()
                        && sql.number(
                                        "select count(*) from pg_class c where c.oid = ?::regclass and "
                                                + PostgresSchema.HIDES_ROWS,
                                        name)
                                > 0) {
                    throw new TenureException(
                            "Tenure cannot read table " + table + ", because " + PostgresSchema.HIDDEN + ".");
                }
            });
        }
    }

    @Override
    public Set<String> refreshSamples(Sql sql, TableName table) {
        String name = dialect.quote(table);
        String sampled =
                " from pg_stats s join pg_namespace n on n.nspname = s.schemaname join pg_class c on c.relnamespace = n.oid and c.relname = s.tablename"
                        + " where c.oid in (select ?::regclass union select relid from pg_partition_tree(?::regclass))"
                        + " and (most_common_vals is not null or histogram_bounds is not null or most_common_elems is not null)";
        List<String> before = sql.strings("select s.attname" + sampled, name, name);
        // Row-level security keeps the samples from this role, but not from others.
        if (before.isEmpty()
                && sql.longs("select 1 where row_security_active(?)", name).isEmpty()) {
            return Set.of();
        }
        sql.strings("select set_config('lock_timeout', '5s', true)");
        // For a role that may not, ANALYZE only warns.
        boolean skipped;
        try {
            skipped = sql.atomically(() -> sql.with("analyze " + name, connection -> {
                try (Statement statement = connection.createStatement()) {
                    statement.execute("set local client_min_messages = warning; analyze " + name);
                    return statement.getWarnings() != null;
                }
            }));
        } catch (DatabaseException e) {
            skipped = true;
        }
        if (skipped) {
            return Set.copyOf(before);
        }
        // ANALYZE leaves the old samples of a table that has no row left. Only PostgreSQL 18 can clear them.
        String emptied = sampled + " and c.reltuples = 0";
        if (sql.number("select current_setting('server_version_num')::int") >= 180_000) {
            sql.strings(
                    "select pg_clear_attribute_stats(s.schemaname, s.tablename, s.attname, s.inherited)::text"
                            + emptied,
                    name,
                    name);
        }
        // It also skips a column, or a statistics object, whose target is 0.
        return Set.copyOf(sql.strings(
                "select s.attname::text" + sampled
                        + " and (c.reltuples = 0 or exists (select from pg_attribute where attrelid = c.oid and attname = s.attname and attstattarget = 0))"
                        + " union select unnest(e.attnames)::text from pg_stats_ext e join pg_statistic_ext x on x.stxname = e.statistics_name join pg_class c on c.oid = x.stxrelid"
                        + " where c.oid = ?::regclass and e.most_common_vals is not null and (x.stxstattarget = 0 or c.reltuples = 0)",
                name,
                name,
                name));
    }

    @Override
    public void findNamesakes(Sql sql, Collection<TableName> tables, boolean written, Consumer<TableName> found) {
        String wrote =
                "exists (select from pg_locks where pid = pg_backend_pid() and mode = 'RowExclusiveLock' and relation = %s)";
        for (TableName table : tables) {
            // The locks are looked at only where another table has the same name.
            String others = "select relnamespace from pg_class c where relname = " + PostgresGuard.literal(table.name())
                    + " and c.oid <> " + PostgresGuard.literal(dialect.quote(table))
                    + "::regclass::oid and relkind in ('r', 'p', 'v', 'f')";
            sql.check(
                    "exists (" + others + ")",
                    () -> sql.strings("select nspname from pg_namespace where oid in (" + others
                                    + " and (pg_table_is_visible(c.oid)"
                                    + (written
                                            ? " or (" + wrote.formatted("c.oid") + " and not "
                                                    + wrote.formatted("to_regclass("
                                                            + PostgresGuard.literal(dialect.quote(table)) + ")")
                                                    + ")"
                                            : "")
                                    + "))")
                            .forEach(schema -> found.accept(new TableName(schema, table.name()))));
        }
    }

    private static List<String> texts(ResultSet row, int index) throws SQLException {
        return List.of((String[]) row.getArray(index).getArray());
    }
}
