package dev.tenure.internal.database.postgres;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresGuard;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Upgrades and protects Tenure's own tables in PostgreSQL.
 *
 * <p>A role that was let in on purpose is marked by a privilege on a single column. Default privileges never grant one
 * of those, and a dump carries it along.
 */
record PostgresTableUpkeep(Dialect dialect) implements TableUpkeep {
    private static final String ROLE = "case a.grantee when 0 then 'public' else a.grantee::regrole::text end";

    private static final String DEFAULT_GRANTS = """
   select %s grantee, n.nspname, c.relname, array_agg(a.privilege_type) @> array['SELECT', 'INSERT', 'UPDATE', 'DELETE'] writes
   from pg_class c join pg_namespace n on n.oid = c.relnamespace, aclexplode(c.relacl) a
   where c.oid in (%s) and a.grantee <> c.relowner
   and (a.grantee = 0 or a.grantee in (select (aclexplode(defaclacl)).grantee from pg_default_acl where defaclobjtype = 'r'))
   and a.grantee not in (select oid from pg_roles where rolreplication)
   and a.grantee not in (select (aclexplode(attacl)).grantee from pg_attribute where attrelid = %s)
   group by 1, 2, 3 order by 1, 2, 3""";

    @Override
    public boolean hasTransactionalDdl() {
        return true;
    }

    @Override
    public boolean exists(Sql sql, TableName table) {
        return sql.number(
                        "select count(*) from pg_class c join pg_namespace n on n.oid = relnamespace where nspname = ? and relname = ?",
                        table.schema(),
                        table.name())
                > 0;
    }

    @Override
    public boolean hasPrimaryKey(Sql sql, TableName table) {
        return sql.number(
                        "select count(*) from pg_index where indisprimary and indrelid = to_regclass(?)",
                        dialect.quote(table))
                > 0;
    }

    @Override
    public boolean mayAlter(Sql sql, TableName table) {
        return sql.number(
                        "select count(*) from pg_class where oid = to_regclass(?) and pg_has_role(relowner, 'usage') and current_setting('transaction_read_only') = 'off'",
                        dialect.quote(table))
                > 0;
    }

    /** A published table without a key refuses every DELETE, unless its whole row is its identity. */
    @Override
    public List<String> addPrimaryKey(TableName table, List<String> columns) {
        String name = dialect.quote(table);
        String key = String.join(", ", columns);
        return List.of(
                "alter table " + name + " replica identity full",
                "delete from " + name
                        + " where ctid in (select ctid from (select ctid, row_number() over (partition by " + key
                        + ") n from " + name + ") r where n > 1)",
                "alter table " + name + " add primary key (" + key + "), replica identity default");
    }

    /** Giving a column its own type again drops its statistics, and rewrites nothing. */
    @Override
    public List<String> stopSampling(TableName table, String column, String type) {
        String alter = "alter table " + dialect.quote(table) + " alter column " + column;
        return List.of(alter + " type " + type, alter + " set statistics 0");
    }

    @Override
    public boolean isSampled(Sql sql, TableName table, String column) {
        return sql.number(
                        "select count(*) from pg_attribute where attrelid = to_regclass(?) and attname = ? and attstattarget is distinct from 0",
                        dialect.quote(table),
                        column)
                > 0;
    }

    @Override
    public List<String> shareLike(Sql sql, TableName table, TableName model) {
        return sql.strings(
                "select format('alter table %s owner to %s', ?::text, relowner::regrole) from pg_class where oid = to_regclass(?)"
                        + " union all select format('grant %s on %s to %s', string_agg(a.privilege_type, ', '), ?::text, "
                        + ROLE + ")"
                        + " from pg_class c, aclexplode(c.relacl) a where c.oid = to_regclass(?) and a.grantee <> c.relowner group by a.grantee",
                dialect.quote(table),
                dialect.quote(model),
                dialect.quote(table),
                dialect.quote(model));
    }

    @Override
    public List<String> admit(String role, TableName identity) {
        return List.of("grant select (database_id) on " + dialect.quote(identity) + " to " + role);
    }

    @Override
    public List<DefaultGrant> defaultGrants(Sql sql, List<TableName> tables, TableName identity) {
        List<DefaultGrant> grants = new ArrayList<>();
        sql.stream(
                query(tables, identity),
                row -> grants.add(new DefaultGrant(
                        row.getString(1), new TableName(row.getString(2), row.getString(3)), row.getBoolean(4))));
        return grants;
    }

    @Override
    public List<String> closeNew(List<TableName> tables, TableName identity) {
        return List.of(
                "do "
                        + PostgresGuard.literal(
                                "declare r record; begin if not exists (select from " + dialect.quote(identity)
                                        + ") then for r in "
                                        + query(tables, identity).replace('\n', ' ')
                                        + " loop execute format('revoke all on %I.%I from %s cascade', r.nspname, r.relname, r.grantee); end loop; end if; end"));
    }

    @Override
    public void attempt(Sql sql, Runnable ddl) {
        sql.atomically(() -> {
            String before = sql.strings("show lock_timeout").get(0);
            sql.execute("set local lock_timeout = '2s'");
            ddl.run();
            return sql.strings("select set_config('lock_timeout', ?, true)", before);
        });
    }

    private String query(List<TableName> tables, TableName identity) {
        return DEFAULT_GRANTS.formatted(
                ROLE, tables.stream().map(this::oid).collect(Collectors.joining(", ")), oid(identity));
    }

    private String oid(TableName table) {
        return "to_regclass(" + PostgresGuard.literal(dialect.quote(table)) + ")";
    }

    @Override
    public boolean hasColumn(Sql sql, TableName table, String column) {
        return sql.number(
                        "select count(*) from pg_attribute where attrelid = to_regclass(?) and attname = ?",
                        dialect.quote(table),
                        column)
                > 0;
    }

    @Override
    public List<String> dropUniqueColumn(Sql sql, TableName table, String column) {
        return List.of("alter table " + dialect.quote(table) + " drop column " + column);
    }
}
