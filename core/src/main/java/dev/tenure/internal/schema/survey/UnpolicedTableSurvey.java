package dev.tenure.internal.schema.survey;

import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.catalog.OtherInstallations;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Finds tables that are not policed and that a backup would get wrong, because it would hold policed rows in the clear
 * or lack large objects.
 */
record UnpolicedTableSurvey(Sql sql, TenureTables tenureTables, Schema schema, Catalog catalog) {
    List<SurveyFinding> findings() {
        List<SurveyFinding> findings = new ArrayList<>();
        new OtherInstallations(sql, tenureTables, schema)
                .locations()
                .forEach(
                        other -> findings.add(
                                SurveyFinding.of(
                                        SurveyFinding.Kind.NEIGHBOUR,
                                        other.schema(),
                                        "Schema " + other.schema()
                                                + " has another installation of Tenure, whose live rows a backup of this database holds in the clear. Give each installation a database of its own.")));
        schema.tables().values().stream()
                .filter(table -> !table.arraysOfLargeObjects().isEmpty()
                        && catalog.tables().stream().anyMatch(PolicedTable::hasLargeObjects)
                        && hasRows(table.name()))
                .forEach(
                        table -> findings.add(
                                SurveyFinding.of(
                                        SurveyFinding.Kind.EXPOSED,
                                        table.name().toString(),
                                        "Table " + table.name()
                                                + " has a column of type oid[]. Since a policed table has large objects, a backup holds only those"
                                                + " that a column of type oid points to, and would lose the others. Give each a row of its own.")));
        Map<TableName, Long> order = tenureTables.dialect().systemCatalog().creationOrder(sql);
        for (PolicedTable table : catalog.tables()) {
            Set<String> values = catalog.purgeable(table);
            for (TableShape other : schema.tables().values()) {
                if (!values.isEmpty()
                        && order.containsKey(other.name())
                        && isAlike(table, other)
                        && hasLeft(table, other.name(), order)
                        && hasRows(other.name())) {
                    findings.add(new SurveyFinding(
                            SurveyFinding.Kind.EXPOSED,
                            List.of(other.name().toString()),
                            "Table " + other.name() + " has the columns of " + table.name()
                                    + ", and seems to hold rows that have left it, where no purge reaches them."
                                    + " Put them back, or empty or drop that table; retained rows are archived by `tenure verify --repair`.",
                            Map.of(table.name(), values)));
                }
            }
        }
        return findings;
    }

    /** Most of the columns of each must be in the other, and one that can be purged, by its name or by its place. */
    private boolean isAlike(PolicedTable table, TableShape other) {
        List<Column> own = table.columns();
        List<Column> theirs = other.columns();
        List<String> shared = IntStream.range(0, own.size())
                .filter(i -> other.column(own.get(i).name()).isPresent()
                        || (i < theirs.size()
                                && theirs.get(i).type().equals(own.get(i).type())
                                && table.findColumn(theirs.get(i).name()).isEmpty()))
                .mapToObj(i -> own.get(i).name())
                .toList();
        return catalog.find(schema.whole(other.name())).isEmpty()
                && !Collections.disjoint(shared, catalog.purgeable(table))
                && 2
                                * theirs.stream()
                                        .filter(column ->
                                                table.findColumn(column.name()).isPresent())
                                        .count()
                        > Math.min(own.size(), theirs.size())
                && 2 * shared.size() > Math.max(own.size(), theirs.size());
    }

    /**
     * A detached partition keeps no trace of its table, so any table that is like a partitioned one counts. A table that was
     * renamed to make room for a new one is older than the shadows. Its primary key is still named after the policed table, or
     * the new one is younger than the shadows.
     */
    private boolean hasLeft(PolicedTable table, TableName other, Map<TableName, Long> order) {
        long shadows = order.getOrDefault(table.shadow(), Long.MAX_VALUE);
        SystemCatalog system = tenureTables.dialect().systemCatalog();
        return system.isPartitioned(sql, table.name())
                || (order.getOrDefault(other, 0L) < shadows
                        && (shadows < order.getOrDefault(table.name(), 0L)
                                || (system.hasKeyNamedAfter(sql, other, table.name())
                                        && !system.hasKeyNamedAfter(sql, table.name(), table.name()))));
    }

    /** One that this role cannot read whole counts as having some. */
    private boolean hasRows(TableName table) {
        try {
            return schema.table(table).obstacle().startsWith("row-level")
                    || !sql.atomically(() -> sql.longs(
                                    "select 1 from " + tenureTables.dialect().quote(table) + " limit 1"))
                            .isEmpty();
        } catch (DatabaseException e) {
            if (!e.denied()) {
                throw e;
            }
            return true;
        }
    }
}
