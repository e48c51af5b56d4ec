package dev.tenure.internal.hibernate.capture;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * Refuses a connection on which a mapped name leads to another table than the policed one, as when a data source picks
 * a schema for each tenant. Hibernate would write the one table, and Tenure would seal or erase rows of the other.
 */
public record SchemaRouting(SqlNames names, Sql sql) {
    /** For tables that the transaction has written. In a pipeline it runs with the next round trip. */
    void checkWritten(Collection<TableName> tables) {
        check(tables, true);
    }

    /** Before Tenure is asked about entities. */
    public void check(Catalog catalog) {
        check(catalog.tables().stream().map(PolicedTable::name).toList(), false);
    }

    private void check(Collection<TableName> tables, boolean written) {
        List<TableName> unqualified = new ArrayList<>(tables);
        unqualified.removeIf(table -> !names.isMappedWithoutSchema(table));
        if (!unqualified.isEmpty()) {
            names.dialect().systemCatalog().findNamesakes(sql, unqualified, written, other -> {
                throw new TenureException(
                        "On this connection the name " + other.name() + " leads to a table in schema " + other.schema()
                                + ", which Tenure does not police, so the work was refused. A schema for each tenant is not supported."
                                + " Use @TenantId, or a factory, a database and a key store for each tenant.");
            });
        }
    }
}
