package dev.tenure.internal.catalog;

import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Sql;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The installations in other schemas of the same database. */
public record OtherInstallations(Sql sql, Home home, Schema schema) {
    /** A quick look, which needs no schema. */
    public static boolean exist(Sql sql, Home home) {
        return sql.number(
                        "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME = ? AND TABLE_SCHEMA <> ?",
                        home.name(OwnTable.CATALOG).name(),
                        home.schema())
                > 0;
    }

    public List<Home> homes() {
        String catalog = home.name(OwnTable.CATALOG).name();
        return schema.tables().keySet().stream()
                .filter(table -> table.name().equals(catalog) && !table.schema().equals(home.schema()))
                .map(table -> new Home(home.dialect(), table.schema()))
                .toList();
    }

    /** Each table that one of them polices, as far as this role may read their catalogs. */
    public Map<TableName, Home> policed() {
        Map<TableName, Home> policed = new HashMap<>();
        for (Home other : homes()) {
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
