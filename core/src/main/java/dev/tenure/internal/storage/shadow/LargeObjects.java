package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * Keeps track of the large objects that policed rows have pointed to. Hibernate makes a new one on each update and leaves
 * the old one behind, and so does a purge; a sweep unlinks those that no row points to any more.
 */
public record LargeObjects(TenureTransaction space) {

    public static List<Column> columns(PolicedTable table) {
        return table.columns().stream()
                .filter(column -> column.kind() == ValueKind.LARGE_OBJECT)
                .toList();
    }

    /** The large objects that these rows point to. */
    public Set<Long> of(PolicedTable table, Collection<RowKey> keys) {
        Set<Long> ids = new TreeSet<>();
        List<Column> columns = columns(table);
        if (columns.isEmpty()) {
            return ids;
        }
        space.liveRows()
                .each(
                        table,
                        columns.stream()
                                .map(column ->
                                        "r." + space.tenureTables().dialect().quote(column.name()))
                                .toList(),
                        table.key(),
                        keys,
                        RowLockMode.NONE,
                        row -> {
                            for (int i = 1; i <= columns.size(); i++) {
                                ids.add(row.getLong(i));
                            }
                        });
        ids.remove(0L);
        return ids;
    }

    public void register(PolicedTable table, Collection<RowKey> keys) {
        register(of(table, keys));
    }

    public void register(Set<Long> ids) {
        String known = space.tenureTables().table(TenureTable.LARGE_OBJECT);
        Sql.chunks(ids)
                .forEach(chunk -> space.sql()
                        .update(
                                "insert into " + known + " select id from unnest("
                                        + space.tenureTables().array("bigint")
                                        + ") n(id) where not exists (select 1 from "
                                        + known + " where object_id = id) on conflict do nothing",
                                Sql.ids(chunk)));
    }

    public void unlinkReleased() {
        String known = space.tenureTables().table(TenureTable.LARGE_OBJECT);
        if (!space.sql().longs("select 1 from " + known + " limit 1").isEmpty()) {
            space.tenureTables().dialect().unlinkUnused(space.sql(), known);
        }
    }
}
