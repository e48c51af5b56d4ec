package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.PolicedShape;
import java.util.List;

/**
 * Finds the recently written rows of a table, in one scan that runs entirely in the server.
 *
 * @param oldest the id of the oldest transaction that was open when the watch began
 */
record PostgresRecentWrites(Dialect dialect, long oldest) implements BackupMoments.RecentWrites {
    /** A row holds the low 32 bits of its writer's id. */
    @Override
    public String written(Sql sql) {
        long next = sql.number("select pg_snapshot_xmax(pg_current_snapshot())::text::bigint");
        return "((r.xmin::text::bigint - " + oldest + ") & 4294967295) <= " + (next - oldest);
    }

    /** Once the written rows are settled, the locator has more rows than the table only if some were deleted. */
    @Override
    public List<Long> deleted(Sql sql, PolicedShape table, String locator) {
        String tracked = " from " + locator + " l where live and table_id = " + table.id();
        String rows = " from " + dialect.quote(table.name()) + " r";
        if (!table.keyless()
                && sql.number("select (select count(*)" + tracked + ") - (select count(*)" + rows + ")") == 0) {
            return List.of();
        }
        return sql.longs("select row_id" + tracked + " and not exists (select" + rows + " where "
                + LocatorKey.expression(dialect, table.id(), table.columns(table.key()), true) + " = l.row_key)");
    }
}
