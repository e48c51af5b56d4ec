package dev.tenure.internal.survey;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OtherInstallations;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.model.TableShape;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Finds tables with rows that a backup would hold in the clear, though they are, or once were, policed. */
record StrayRows(Sql sql, Home home, Schema schema, Catalog catalog) {
    List<SurveyFinding> findings() {
        List<SurveyFinding> findings = new ArrayList<>();
        new OtherInstallations(sql, home, schema)
                .homes()
                .forEach(
                        other -> findings.add(
                                SurveyFinding.of(
                                        SurveyFinding.Kind.NEIGHBOUR,
                                        other.schema(),
                                        "Schema " + other.schema()
                                                + " has another installation of Tenure, whose live rows a backup of this database holds in the clear. Give each installation a database of its own.")));
        Map<TableName, Long> order = home.dialect().systemCatalog().creationOrder(sql);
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

    private boolean isAlike(PolicedTable table, TableShape other) {
        return catalog.find(schema.whole(other.name())).isEmpty()
                && Stream.concat(table.key().stream(), catalog.purgeable(table).stream())
                        .filter(name -> !table.column(name).generated())
                        .allMatch(name -> other.column(name)
                                .filter(column ->
                                        column.kind() == table.column(name).kind())
                                .isPresent())
                && 2
                                * other.columns().stream()
                                        .filter(column ->
                                                table.findColumn(column.name()).isPresent())
                                        .count()
                        > Math.max(table.columns().size(), other.columns().size());
    }

    /**
     * A detached partition keeps no trace of its table, so any table that is like a partitioned one counts. A table that was
     * renamed to make room for a new one is older than the shadows, and the new one is younger.
     */
    private boolean hasLeft(PolicedTable table, TableName other, Map<TableName, Long> order) {
        long shadows = order.getOrDefault(table.shadow(), Long.MAX_VALUE);
        return home.dialect().systemCatalog().isPartitioned(sql, table.name())
                || (order.getOrDefault(other, 0L) < shadows && shadows < order.getOrDefault(table.name(), 0L));
    }

    /** One that this role cannot read whole counts as having some. */
    private boolean hasRows(TableName table) {
        try {
            return schema.table(table).obstacle().startsWith("row-level")
                    || !sql.atomically(() ->
                                    sql.longs("select 1 from " + home.dialect().quote(table) + " limit 1"))
                            .isEmpty();
        } catch (DatabaseException e) {
            if (!e.denied()) {
                throw e;
            }
            return true;
        }
    }
}
