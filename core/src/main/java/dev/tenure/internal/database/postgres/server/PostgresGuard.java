package dev.tenure.internal.database.postgres.server;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Installs the {@link Guard} in PostgreSQL, as PL/pgSQL functions. They run with their owner's privileges, so that
 * writers need none on Tenure's tables.
 */
public record PostgresGuard(Dialect dialect) implements Guard {

    @Override
    public List<String> triggers(Plan plan) {
        List<String> sql = new ArrayList<>();
        sql.add(function(
                plan.schema(),
                "refuse",
                "trigger",
                "begin if not " + unlocked(plan) + " then raise exception using errcode = '42501', message = "
                        + "format('Tenure''s guard refuses %s on %s. Delete rows with DELETE; snapshots go by themselves on their dates.', tg_op, tg_table_name);"
                        + " end if; return null; end"));
        for (PolicedShape table : plan.tables()) {
            String name = "journal_" + table.id();
            sql.add(function(
                    plan.schema(),
                    name,
                    "trigger",
                    "begin insert into " + dialect.quote(plan.journal())
                            + " (transaction_id, table_id, old_key, new_row) values ("
                            + transaction(plan.schema()) + ", " + table.id() + ", case when tg_op <> 'INSERT' then "
                            + json(table.columns(table.key()), "old")
                            + " end, case when tg_op <> 'DELETE' then " + json(table.stored(), "new")
                            + " end); return null; end"));
            sql.add("create trigger " + PREFIX + "_journal after insert or update or delete on "
                    + dialect.quote(table.name()) + " for each row execute function " + name(plan.schema(), name)
                    + "()");
        }
        Stream.concat(plan.tables().stream().map(PolicedShape::name), plan.own().stream())
                .forEach(table -> sql.add("create trigger " + PREFIX + "_refuse before truncate"
                        + (plan.sealed().contains(table) ? " or update or delete" : "") + " on " + dialect.quote(table)
                        + " execute function " + name(plan.schema(), "refuse") + "()"));
        // A partition inherits row triggers, but not one on TRUNCATE.
        sql.add("do "
                + literal("declare p regclass; begin for p in select relid from unnest(array["
                        + plan.tables().stream()
                                .map(table -> literal(dialect.quote(table.name())))
                                .collect(Collectors.joining(", "))
                        + "]::regclass[]) t, pg_partition_tree(t) where level > 0 loop execute format('create trigger "
                        + PREFIX
                        + "_refuse before truncate on %s execute function %s()', p, "
                        + literal(name(plan.schema(), "refuse")) + "); end loop; end"));
        return sql;
    }

    @Override
    public List<String> ddlRefusal(Plan plan) {
        String guarded = "exists (select from pg_trigger where tgrelid = objid and tgname ^@ '" + PREFIX + "')";
        // The function has a schema of its own, or dropping the application's would take it along before it could
        // refuse.
        String function = ddlFunction(plan.schema());
        String refuse =
                "raise exception using errcode = '42501', message = format('Tenure''s guard refuses %s on %s. Use tenure migrate.', tg_tag,"
                        + " regexp_replace(hit, '^\\w+ on ', ''));";
        return List.of(
                "create schema if not exists " + PREFIX,
                function(
                        PREFIX,
                        function,
                        "event_trigger",
                        "declare hit text; begin if tg_event = 'sql_drop' then"
                                + " select object_identity into hit from pg_event_trigger_dropped_objects() where (object_type = 'trigger' and address_names[3] ^@ '"
                                + PREFIX
                                + "') or (object_type = 'table column' and " + guarded + ");"
                                + " else select object_identity into hit from pg_event_trigger_ddl_commands() where classid = 'pg_class'::regclass and command_tag = 'ALTER TABLE' and "
                                + guarded + ";"
                                + " end if; if hit is null then return; end if; if to_regclass("
                                + literal(dialect.quote(plan.identity())) + ") is null then " + refuse
                                + " end if; if not " + unlocked(plan) + " then " + refuse + " end if; end"),
                "drop event trigger if exists " + event(plan.schema(), "alter"),
                "drop event trigger if exists " + event(plan.schema(), "drop"),
                "create event trigger " + event(plan.schema(), "alter") + " on ddl_command_end execute function "
                        + name(PREFIX, function) + "()",
                "create event trigger " + event(plan.schema(), "drop") + " on sql_drop execute function "
                        + name(PREFIX, function) + "()");
    }

    @Override
    public void remove(Sql sql, String schema, boolean all) {
        sql.strings(
                        "select format('drop function %s cascade', p.oid::regprocedure) from pg_proc p join pg_namespace n on n.oid = pronamespace"
                                + " where (nspname = ? and proname ^@ ?) or (? and nspname = ? and proname = ?) order by nspname = ?",
                        schema, PREFIX + "_", all, PREFIX, PREFIX + "_" + ddlFunction(schema), schema)
                .forEach(sql::execute);
    }

    @Override
    public boolean watches(Sql sql, TableName table) {
        return sql.number(
                        "select count(*) from pg_trigger where tgrelid = to_regclass(?) and tgname = ? and tgenabled in ('O', 'A')",
                        dialect.quote(table),
                        PREFIX + "_journal")
                > 0;
    }

    @Override
    public String transaction(String schema) {
        return "pg_current_xact_id()::text";
    }

    @Override
    public void show(Sql sql, String token) {
        sql.strings("select set_config('tenure.token', ?, true)", token);
    }

    private String unlocked(Plan plan) {
        return "exists (select from " + dialect.quote(plan.identity())
                + " where guard in ('', encode(sha256(convert_to(coalesce(current_setting('tenure.token', true), ''), 'UTF8')), 'hex')))";
    }

    private String json(List<Column> columns, String row) {
        return "json_object(array["
                + columns.stream()
                        .map(column -> literal(Integer.toString(column.id())))
                        .collect(Collectors.joining(", "))
                + "], array["
                + columns.stream()
                        .map(column -> dialect.values().select(column, row + "." + dialect.quote(column.name())))
                        .collect(Collectors.joining(", "))
                + "])::text";
    }

    /** The settings make a row's text the same whichever client wrote it. */
    private String function(String schema, String name, String returns, String body) {
        return "create or replace function " + name(schema, name) + "() returns " + returns
                + " language plpgsql security definer"
                + " set search_path = pg_catalog, pg_temp set datestyle = 'ISO'" + PostgresValues.OUTPUT.clauses()
                + " as "
                + literal(body);
    }

    private String name(String schema, String name) {
        return dialect.quote(new TableName(schema, PREFIX + "_" + name));
    }

    private static String ddlFunction(String schema) {
        return event(schema, "ddl").substring(PREFIX.length() + 1);
    }

    /** Event triggers belong to no schema. */
    private static String event(String schema, String name) {
        return PREFIX + "_" + name + "_" + Digests.of(List.of(schema)).substring(0, 8);
    }

    public static String literal(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
