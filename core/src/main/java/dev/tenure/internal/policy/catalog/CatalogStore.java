package dev.tenure.internal.policy.catalog;

import com.google.gson.JsonParseException;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.model.CatalogDefinition;

/**
 * Reads and writes the versions of the catalog, which is the compiled form of the policies, in Tenure's catalog table.
 */
public record CatalogStore(Sql sql, TenureTables tenureTables) {

    /** Format 2 adds what is declared in SQL, and 3 accepted copies. Format 4 goes with the second locator, which earlier releases must not write. */
    public static final int FORMAT = 4;

    /**
     * The version of a row that holds no catalog. A release takes the highest version for the one in force, so in a database that has been
     * upgraded this row stops every earlier one at its next write, with its own message.
     */
    public static final int BARRIER = Integer.MAX_VALUE;

    /** Leaves out this release's own barrier, and not that of a later one. */
    private static final String COUNTS = "(version < " + BARRIER + " or format > " + FORMAT + ")";

    /** A query for something of the newest version. */
    public static String newestQuery(TenureTables tenureTables, String selected) {
        return "select " + selected + " from " + tenureTables.table(TenureTable.CATALOG) + " where " + COUNTS
                + " order by version desc limit 1";
    }

    /** A condition of PostgreSQL that holds unless this is the newest version, and its backfill is in this state. */
    public static String isNotNewest(TenureTables tenureTables, int version, boolean backfilled) {
        return "array(select case when backfilled then version else -version end from "
                + tenureTables.table(TenureTable.CATALOG) + " where version >= " + version + " and " + COUNTS
                + ") <> '{" + (version == 0 ? "" : String.valueOf(backfilled ? version : -version)) + "}'";
    }

    /** Whether an earlier release could still take the catalog for one of its own. */
    public boolean admitsEarlierReleases() {
        return sql.number("select coalesce(max(format), " + FORMAT + ") from " + table()) < FORMAT;
    }

    public void barEarlierReleases() {
        sql.update("insert into " + table() + " values (?, ?, '', false)", BARRIER, FORMAT);
    }

    /** The newest version's number, or 0. */
    public int newest() {
        return (int) sql.number("select (" + newestQuery(tenureTables, "version") + ")");
    }

    /** The newest version that all rows have been brought to, or 0. */
    public int backfilled() {
        return (int) sql.number("select coalesce(max(version), 0) from " + table() + " where backfilled");
    }

    public CatalogDefinition read(int version) {
        return new FullTypeNames(tenureTables.dialect().systemCatalog().columnsOfUserTypes(sql)).in(stored(version));
    }

    private CatalogDefinition stored(int version) {
        return sql.first(
                        "select format, definition from " + table() + " where version = ?",
                        row -> {
                            if (row.getInt(1) > FORMAT) {
                                throw new TenureException(
                                        "The catalog was written by a newer Tenure. Upgrade this one.");
                            }
                            try {
                                return Json.readSharingStrings(row.getString(2), CatalogDefinition.class);
                            } catch (JsonParseException e) {
                                throw new TenureException(
                                        "Version " + version + " of the catalog is damaged. Restore a backup.", e);
                            }
                        },
                        version)
                .orElseThrow(() ->
                        new TenureException("Version " + version + " of the catalog is missing. Restore a backup."));
    }

    public void add(CatalogDefinition definition) {
        sql.update(
                "insert into " + table() + " values (?, ?, ?, false)",
                definition.version(),
                FORMAT,
                Json.write(definition));
    }

    public void markBackfilled(int version) {
        sql.update("update " + table() + " set backfilled = true where version = ?", version);
    }

    private String table() {
        return tenureTables.table(TenureTable.CATALOG);
    }
}
