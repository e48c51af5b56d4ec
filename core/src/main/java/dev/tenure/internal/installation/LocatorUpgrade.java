package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;

/**
 * Upgrades the locator table of an earlier release. It alters that table itself, so that no backup job meets a new
 * table with plaintext. It decides each step by what it finds, so it can be stopped anywhere and run again. Shadows and
 * snapshots stay as they are.
 */
record LocatorUpgrade(Workspace space) {
    private static final String OLD_COLUMN = "key_hash";

    static boolean isNeeded(Sql sql, TenureTables tenureTables) {
        return new CatalogStore(sql, tenureTables).admitsEarlierReleases()
                || hasOldColumn(sql, tenureTables)
                || !sql.longs("select 1 from " + tenureTables.table(TenureTable.LOCATOR)
                                + " where row_key is null order by row_key limit 1")
                        .isEmpty();
    }

    /** Does the next step, and returns whether there was one. */
    boolean step() {
        Sql sql = space.sql();
        CatalogStore catalog = new CatalogStore(sql, space.tenureTables());
        if (!isNeeded(sql, space.tenureTables())) {
            return false;
        }
        space.dialect().lockSetup(sql);
        List<String> ddl = hasOldColumn(sql, space.tenureTables()) ? ddl() : List.of();
        if (!ddl.isEmpty()
                && !space.dialect().upkeep().mayAlter(sql, space.tenureTables().name(TenureTable.LOCATOR))) {
            throw new TenureException(
                    "This database was last used by an earlier release of Tenure, and this database user may not upgrade it. Nothing was changed. Stop all nodes,"
                            + " and run `tenure verify` as the owner of Tenure's tables, or have the owner run:\n"
                            + String.join(";\n", ddl) + ";");
        }
        if (catalog.admitsEarlierReleases()) {
            catalog.barEarlierReleases();
            space.keys().announceChange();
        }
        if (ddl.isEmpty()) {
            space.locator().upgrade();
        } else {
            space.unguarded(() -> ddl.forEach(sql::execute));
        }
        return true;
    }

    void finish() {
        boolean more = true;
        while (more) {
            more = step();
        }
    }

    private List<String> ddl() {
        TenureTables tenureTables = space.tenureTables();
        List<String> ddl = new ArrayList<>(List.of(
                "alter table " + locator() + " add column if not exists parent_id bigint",
                "alter table " + locator() + " add column if not exists row_key "
                        + tenureTables.dialect().bytesType()));
        tenureTables
                .indexes(TenureTable.LOCATOR)
                .forEach((index, create) -> ddl.addAll(
                        List.of("drop index if exists " + tenureTables.dialect().quote(index), create)));
        ddl.addAll(tenureTables
                .dialect()
                .upkeep()
                .dropUniqueColumn(space.sql(), tenureTables.name(TenureTable.LOCATOR), OLD_COLUMN));
        return ddl;
    }

    private static boolean hasOldColumn(Sql sql, TenureTables tenureTables) {
        return tenureTables.dialect().upkeep().hasColumn(sql, tenureTables.name(TenureTable.LOCATOR), OLD_COLUMN);
    }

    private String locator() {
        return space.nameOf(TenureTable.LOCATOR);
    }
}
