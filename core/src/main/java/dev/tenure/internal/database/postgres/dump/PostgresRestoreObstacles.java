package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Suspends what would get in the way of a restore in PostgreSQL, and no more than the rows need: indexes stay unless
 * one of them refuses a row.
 */
record PostgresRestoreObstacles(Dialect dialect, Sql sql) implements RestoreObstacles {
    private static final String TREE =
            "(select coalesce(p.relid, t)::oid from unnest(?::text[]::regclass[]) t left join pg_partition_tree(t) p on true)";

    /** A purged value can be the key of a partitioning, and then belongs in a partition that the backup does not have. */
    private static final String WITHOUT_DEFAULT_PARTITION =
            "select partrelid::regclass::text, format('%s.%I', relnamespace::regnamespace, 'restored_' || partrelid)"
                    + " from pg_partitioned_table join pg_class c on c.oid = partrelid where partdefid = 0 and partstrat <> 'h' and partrelid in "
                    + TREE;

    @Override
    public Runnable lift(List<? extends PolicedShape> policed) {
        List<TableName> tables = policed.stream().map(PolicedShape::name).toList();
        List<String> undo = new ArrayList<>(PostgresSearchPath.lendToFunctions(sql));
        PostgresSearchPath.widen(sql);
        for (String alter : sql.strings(
                "select format('alter table %s.%I ', relnamespace::regnamespace, relname) from pg_class"
                        + " where relforcerowsecurity and oid in " + TREE,
                names(tables))) {
            sql.execute(alter + "no force row level security");
            undo.add(alter + "force row level security");
        }
        List<String> types = policed.stream()
                .flatMap(table -> table.columns().stream())
                .map(column -> column.castType().replace("[]", ""))
                .distinct()
                .toList();
        for (String type : types) {
            if (sql.number("select count(to_regtype(?))", type) == 0) {
                sql.execute("create domain " + type + " as varchar");
                undo.add("drop domain " + type);
            }
        }
        return () -> {
            // A table with checks pending cannot be altered.
            sql.execute("set constraints all immediate");
            undo.forEach(sql::execute);
        };
    }

    @Override
    public List<UnrestoredObject> without(Collection<TableName> tables, Runnable inserts) {
        PostgresSuspendedObjects suspension = new PostgresSuspendedObjects(dialect, tables);
        suspension.suspendRowByRowWork(sql);
        sql.strings(
                        "select format('set constraints %s.%I immediate', connamespace::regnamespace, conname) from pg_constraint"
                                + " where condeferrable and conrelid in " + TREE,
                        names(tables))
                .forEach(sql::execute);
        List<UnrestoredObject> unmade = new ArrayList<>();
        try {
            sql.atomically(() -> {
                inserts.run();
                return true;
            });
        } catch (DatabaseException refused) {
            suspension.suspendTheRest(sql);
            unmade.addAll(withDefaultPartitions(tables, inserts));
        }
        unmade.addAll(suspension.resume(sql));
        return unmade;
    }

    private List<UnrestoredObject> withDefaultPartitions(Collection<TableName> tables, Runnable inserts) {
        Map<String, String> partitions = new LinkedHashMap<>();
        sql.each(WITHOUT_DEFAULT_PARTITION, row -> partitions.put(row.getString(1), row.getString(2)), names(tables));
        partitions.forEach(
                (table, partition) -> sql.execute("create table " + partition + " partition of " + table + " default"));
        inserts.run();
        List<UnrestoredObject> unmade = new ArrayList<>();
        partitions.forEach((table, partition) -> {
            if (sql.longs("select 1 from " + partition + " limit 1").isEmpty()) {
                sql.execute("drop table " + partition);
            } else {
                unmade.add(new UnrestoredObject(
                        "a partition of " + table,
                        "rows that fit no other are in the new default partition " + partition,
                        "alter table " + partition + " rename to NAME"));
            }
        });
        return unmade;
    }

    private Object names(Collection<TableName> tables) {
        return tables.stream().map(dialect::quote).toArray(String[]::new);
    }
}
