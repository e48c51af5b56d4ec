package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.dialect.TableUpkeep;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import java.util.ArrayList;
import java.util.List;

/**
 * Brings the locator of an earlier release to today's form, in its own table, so that no backup job meets a new table with plaintext. It
 * goes by what is there, one step at a time, so it can be stopped anywhere and run again. Shadows and snapshots stay as they are.
 */
record LocatorUpgrade(Workspace space) {
    private static final String OLD_COLUMN = "key_hash";

    static boolean isNeeded(Sql sql, Home home) {
        return new CatalogStore(sql, home).admitsEarlierReleases()
                || hasOldColumn(sql, home)
                || !sql.longs("select 1 from " + home.table(OwnTable.LOCATOR)
                                + " where row_key is null order by row_key limit 1")
                        .isEmpty();
    }

    /** Does the next step, and returns whether there was one. */
    boolean step() {
        Sql sql = space.sql();
        CatalogStore catalog = new CatalogStore(sql, space.home());
        if (!isNeeded(sql, space.home())) {
            return false;
        }
        space.home().dialect().lockSetup(sql);
        List<String> ddl = hasOldColumn(sql, space.home()) ? ddl() : List.of();
        if (!ddl.isEmpty()
                && !space.home().dialect().upkeep()
                        .mayAlter(sql, space.home().name(OwnTable.LOCATOR))) {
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
        Home home = space.home();
        List<String> ddl = new ArrayList<>(List.of(
                "alter table " + locator() + " add column if not exists parent_id bigint",
                "alter table " + locator() + " add column if not exists row_key "
                        + home.dialect().bytesType()));
        home.indexes(OwnTable.LOCATOR)
                .forEach((index, create) -> ddl.addAll(
                        List.of("drop index if exists " + home.dialect().quote(index), create)));
        ddl.addAll(
                home.dialect().upkeep().dropUniqueColumn(space.sql(), home.name(OwnTable.LOCATOR), OLD_COLUMN));
        return ddl;
    }

    private static boolean hasOldColumn(Sql sql, Home home) {
        return home.dialect().upkeep().hasColumn(sql, home.name(OwnTable.LOCATOR), OLD_COLUMN);
    }

    private String locator() {
        return space.home().table(OwnTable.LOCATOR);
    }
}
