package dev.tenure.internal.policy.catalog;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Finds the installations of Tenure in other schemas of the same database, and the tables that they police. */
public record OtherInstallations(Sql sql, TenureTables tenureTables, Schema schema) {

    public List<TenureTables> locations() {
        String catalog = tenureTables.name(TenureTable.CATALOG).name();
        return schema.tables().keySet().stream()
                .filter(table -> table.name().equals(catalog) && !table.schema().equals(tenureTables.schema()))
                .map(table -> new TenureTables(tenureTables.dialect(), table.schema()))
                .toList();
    }

    /** Each table that one of them polices, as far as this role may read their catalogs. */
    public Map<TableName, TenureTables> policed() {
        Map<TableName, TenureTables> policed = new HashMap<>();
        for (TenureTables other : locations()) {
            CatalogStore store = new CatalogStore(sql, other);
            try {
                sql.atomically(() -> store.newest() == 0
                                ? List.<PolicedTable>of()
                                : store.read(store.newest()).tables())
                        .forEach(table -> policed.put(table.name(), other));
            } catch (DatabaseException e) {
                if (!e.denied()) {
                    throw e;
                }
            }
        }
        return policed;
    }
}
