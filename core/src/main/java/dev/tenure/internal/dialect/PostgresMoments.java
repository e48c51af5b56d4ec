package dev.tenure.internal.dialect;

import dev.tenure.internal.crypto.Digests;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Exported snapshots. These do not show the exporter's own writes, so settling needs the writers paused until one is taken. */
record PostgresMoments(PostgresDump format, Dialect dialect, PostgresUrl url) implements Moments {
    /** Rows of the catalog count by their content where TRUNCATE, REFRESH or a grant would renew them, and else by their version. */
    private static final String SCHEMA = """
            with c as (select c.*, n.nspname from pg_class c join pg_namespace n on n.oid = c.relnamespace
                       where %1$s and c.relkind in ('r', 'p', 'v', 'm', 'f'))
            select concat_ws(' ', oid, nspname, relname, relkind, relowner, relrowsecurity, relforcerowsecurity) from c
            union all select concat_ws(' ', attrelid, attnum, attname, atttypid, atttypmod, attnotnull, attgenerated)
                from pg_attribute where attnum > 0 and attrelid in (select oid from c)
            union all select concat_ws(' ', 'constraint', oid, xmin) from pg_constraint where conrelid in (select oid from c)
            union all select concat_ws(' ', 'trigger', oid, xmin) from pg_trigger where tgrelid in (select oid from c)
            union all select concat_ws(' ', 'rule', oid, xmin) from pg_rewrite where ev_class in (select oid from c)
            union all select concat_ws(' ', 'parent', inhrelid, inhparent) from pg_inherits where inhrelid in (select oid from c)
            union all select concat_ws(' ', 'function', p.oid, p.xmin) from pg_proc p join pg_namespace n on n.oid = pronamespace where %1$s
            union all select concat_ws(' ', 'policy', oid, xmin) from pg_policy
            union all select concat_ws(' ', 'publication', oid, xmin) from pg_publication
            union all select concat_ws(' ', 'published', oid, xmin) from pg_publication_rel
            order by 1""".formatted(PostgresSchema.USER_SCHEMA);

    @Override
    public Moment now() {
        return PostgresMoment.take(format, dialect, url, own -> {});
    }

    @Override
    public Moment settled(List<TableName> tables, Consumer<Transactions> settle) {
        try (PostgresWriterPause pause = new PostgresWriterPause(url, Duration.ofMinutes(1))) {
            return PostgresMoment.take(format, dialect, url, own -> {
                pause.begin(tables.stream().map(dialect::quote).toList());
                settle.accept(own);
            });
        }
    }

    @Override
    public String schemaDigest(Sql sql) {
        return Digests.of(sql.strings(SCHEMA));
    }

    @Override
    public Optional<RecentWrites> watch(Sql sql) {
        return Optional.of(new PostgresRecentWrites(
                dialect, sql.number("select pg_snapshot_xmin(pg_current_snapshot())::text::bigint")));
    }
}
