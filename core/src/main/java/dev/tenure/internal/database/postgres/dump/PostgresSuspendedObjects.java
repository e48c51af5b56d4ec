package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Remembers the constraints, indexes, triggers and rules that were dropped or disabled for a restore, and puts them
 * back. Names are spelt for the search path of the connection.
 */
public final class PostgresSuspendedObjects {
    /** A table gets constraints from those above it, and its rows go into those below. */
    private static final String FAMILY = """
            with recursive named(id) as (select unnest(?::text[]::regclass[])::oid),
                above(id) as (table named union select inhparent from pg_inherits join above on inhrelid = id),
                below(id) as (table named union select inhrelid from pg_inherits join below on inhparent = id),
                family(id) as (table above union table below)
            """;

    /** Each query gives a name, what takes the object away, what brings it back, what validates it, and what else belongs to it. */
    private static final String CONSTRAINT = """
            select format('%I on %s', conname, conrelid::regclass), format('alter table %s drop constraint %I', conrelid::regclass, conname),
                format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(k.oid)),
                case when contype in ('f', 'c') then format('alter table %s validate constraint %I', conrelid::regclass, conname) end,
                format('comment on constraint %I on %s is %L', conname, conrelid::regclass, obj_description(k.oid, 'pg_constraint'))
            from pg_constraint k where conparentid = 0 and conislocal and\s""";

    private static final String CHECKS_AND_KEYS =
            FAMILY + CONSTRAINT + "contype in ('f', 'c') and conrelid in (table family) order by coninhcount";

    private static final String TRIGGERS_AND_RULES = FAMILY + """
            select format('%s %I on %s', kind, name, id::regclass), format('alter table only %s disable %s %I', id::regclass, kind, name),
                format('alter table only %s enable %s %s %I', id::regclass, case enabled when 'A' then 'always' else '' end, kind, name), null, null
            from (select 'trigger', tgname, tgrelid, tgenabled from pg_trigger where not tgisinternal
                  union all select 'rule', rulename, ev_class, ev_enabled from pg_rewrite) o(kind, name, id, enabled)
            where enabled in ('O', 'A') and id in (table family)""";

    /** The indexes that can refuse a row for the sake of a purged value. */
    private static final String STRICT = """
            (select indexrelid from pg_index i join pg_class x on x.oid = indexrelid where indrelid in (table family) and not indisprimary
             and not x.relispartition and (indisunique or indisexclusion or indexprs is not null or indpred is not null))""";

    private static final String INDEXED_CONSTRAINTS =
            FAMILY + CONSTRAINT + "contype in ('f', 'u', 'x') and conindid in " + STRICT + " order by contype <> 'f'";

    private static final String INDEXES = FAMILY + """
            select format('index %s', indexrelid::regclass), format('drop index %s', indexrelid::regclass),
                regexp_replace(pg_get_indexdef(indexrelid), ' ON ONLY ', ' ON '), null,
                format('comment on index %s is %L', indexrelid::regclass, obj_description(indexrelid, 'pg_class'))
                || case when indisreplident then format('; alter table %s replica identity using index %I', indrelid::regclass, relname) else '' end
                || case when indisclustered then format('; alter table %s cluster on %I', indrelid::regclass, relname) else '' end
            from pg_index join pg_class c on c.oid = indexrelid where indexrelid in\s""" + STRICT;

    private static final String REQUIRED_COMPUTED_COLUMNS = FAMILY + """
            select format('NOT NULL on %s.%I', attrelid::regclass, attname), format('alter table %s alter %I drop not null', attrelid::regclass, attname),
                format('alter table %s alter %I set not null', attrelid::regclass, attname), null, null
            from pg_attribute where attrelid in (table family) and attnotnull and attgenerated <> '' and attinhcount = 0
                and not exists (select from pg_index where indrelid = attrelid and (indisprimary or indisreplident) and attnum = any(indkey))""";

    private static final String DOMAINS = """
            select format('%I on domain %s', conname, contypid::regtype), format('alter domain %s drop constraint %I', contypid::regtype, conname),
                format('alter domain %s add constraint %I %s', contypid::regtype, conname, pg_get_constraintdef(k.oid)),
                format('alter domain %s validate constraint %I', contypid::regtype, conname),
                format('comment on constraint %I on domain %s is %L', conname, contypid::regtype, obj_description(k.oid, 'pg_constraint'))
            from pg_constraint k join pg_type t on t.oid = contypid join pg_namespace n on n.oid = typnamespace
            where contype = 'c' and pg_has_role(typowner, 'usage') and\s""" + PostgresSchema.USER_SCHEMA;

    private static final Pattern DUMPED_CONSTRAINT =
            Pattern.compile("(?s)(ALTER (?:TABLE|DOMAIN) .*?)\\s+ADD CONSTRAINT (.*?) (?:FOREIGN KEY|CHECK) .*;");

    private record Suspended(
            String name,
            String remove,
            String make,
            @Nullable String validate,
            @Nullable String finish) {}

    private final Deque<Suspended> suspended = new ArrayDeque<>();
    private final Object tables;

    PostgresSuspendedObjects(Dialect dialect, Collection<TableName> tables) {
        this.tables = tables.stream().map(dialect::quote).toArray(String[]::new);
    }

    /** Foreign keys, checks, triggers and rules. */
    void suspendRowByRowWork(Sql sql) {
        suspend(sql, CHECKS_AND_KEYS, tables);
        suspend(sql, TRIGGERS_AND_RULES, tables);
    }

    /** Whatever else can refuse a row, other than its primary key. */
    void suspendTheRest(Sql sql) {
        suspend(sql, INDEXED_CONSTRAINTS, tables);
        suspend(sql, INDEXES, tables);
        suspend(sql, REQUIRED_COMPUTED_COLUMNS, tables);
        suspend(sql, DOMAINS);
    }

    private void suspend(Sql sql, String query, Object... values) {
        for (Suspended object : sql.list(
                query,
                row -> new Suspended(
                        row.getString(1), row.getString(2), row.getString(3), row.getString(4), row.getString(5)),
                values)) {
            sql.execute(object.remove);
            suspended.push(object);
        }
    }

    /** Indexes come back before the foreign keys that need them. Returns what the rows do not allow. */
    List<UnrestoredObject> resume(Sql sql) {
        List<UnrestoredObject> unmade = new ArrayList<>();
        while (!suspended.isEmpty()) {
            Suspended object = suspended.pop();
            String finish = object.finish == null ? "" : "; " + object.finish;
            attempt(sql, object.make + finish)
                    .ifPresent(reason -> unmade.add(
                            object.validate != null
                                            && attempt(sql, object.make + " not valid" + finish)
                                                    .isEmpty()
                                    ? new UnrestoredObject(object.name, reason, object.validate, true)
                                    : new UnrestoredObject(object.name, reason, object.make)));
        }
        return unmade;
    }

    /** Runs a statement, and returns why it failed if it did. The transaction goes on either way. */
    public static Optional<String> attempt(Sql sql, String statement) {
        try {
            return sql.atomically(() -> {
                sql.execute(statement);
                return Optional.empty();
            });
        } catch (DatabaseException e) {
            return Optional.of(e.reason());
        }
    }

    /** Makes a constraint of a dump that old rows break so that it still guards new ones, if the statement is one and that works. */
    public static Optional<UnrestoredObject> applyToLaterWrites(Sql sql, String name, String reason, String statement) {
        Matcher constraint = DUMPED_CONSTRAINT.matcher(statement);
        return constraint.matches()
                        && attempt(sql, statement.replaceFirst(";\\z", " NOT VALID;"))
                                .isEmpty()
                ? Optional.of(new UnrestoredObject(
                        name, reason, constraint.group(1) + " VALIDATE CONSTRAINT " + constraint.group(2), true))
                : Optional.empty();
    }
}
