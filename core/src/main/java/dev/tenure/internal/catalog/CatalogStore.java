package dev.tenure.internal.catalog;

import com.google.gson.JsonParseException;
import dev.tenure.TenureException;
import dev.tenure.internal.model.AcceptedCopies;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.Json;
import dev.tenure.internal.sql.Sql;

/** The versions of the catalog in the database. */
public record CatalogStore(Sql sql, Home home) {

    /** Format 2 adds what is declared in SQL, and 3 accepted copies. A catalog is written in the lowest format that holds it. */
    public static final int FORMAT = 3;

    /** The newest version's number, or 0. */
    public int newest() {
        return (int) sql.number("select coalesce(max(version), 0) from " + table());
    }

    /** The newest version that all rows have been brought to, or 0. */
    public int backfilled() {
        return (int) sql.number("select coalesce(max(version), 0) from " + table() + " where backfilled");
    }

    public Definition read(int version) {
        return new FullTypeNames(home.dialect().systemCatalog().columnsOfUserTypes(sql)).in(stored(version));
    }

    private Definition stored(int version) {
        return sql.first(
                        "select format, definition from " + table() + " where version = ?",
                        row -> {
                            if (row.getInt(1) > FORMAT) {
                                throw new TenureException(
                                        "The catalog was written by a newer Tenure. Upgrade this one.");
                            }
                            try {
                                return Json.read(row.getString(2), Definition.class);
                            } catch (JsonParseException e) {
                                throw new TenureException(
                                        "Version " + version + " of the catalog is damaged. Restore a backup.", e);
                            }
                        },
                        version)
                .orElseThrow(() ->
                        new TenureException("Version " + version + " of the catalog is missing. Restore a backup."));
    }

    public void add(Definition definition) {
        sql.update(
                "insert into " + table() + " values (?, ?, ?, false)",
                definition.version(),
                !definition.declarations().accepted().equals(AcceptedCopies.NONE)
                        ? FORMAT
                        : definition.declarations().usesSql() ? 2 : 1,
                Json.write(definition));
    }

    public void markBackfilled(int version) {
        sql.update("update " + table() + " set backfilled = true where version = ?", version);
    }

    private String table() {
        return home.table(OwnTable.CATALOG);
    }
}
