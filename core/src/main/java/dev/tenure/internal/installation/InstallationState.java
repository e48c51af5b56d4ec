package dev.tenure.internal.installation;

import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.retention.HeldRows;

/**
 * The few facts that every transaction reads from the database before it does any work, such as the version of the
 * catalog in force.
 *
 * @param version of the catalog in force; 0 if there is none yet
 * @param unheld whether no hold is in force
 */
record InstallationState(String databaseId, int version, boolean backfilled, boolean guarded, boolean unheld) {
    /** It gives one text, for {@link #of}. */
    static String query(TenureTables tenureTables) {
        return "select concat_ws(' ', database_id, coalesce(("
                + CatalogStore.newestQuery(
                        tenureTables, "concat(version, case when backfilled then ' 1' else ' 0' end)")
                + "), '0 1'), case guard when '' then 0 else 1 end, coalesce((" + HeldRows.anyHold(tenureTables)
                + " limit 1), 0)) from " + tenureTables.table(TenureTable.IDENTITY);
    }

    static InstallationState of(String text) {
        String[] parts = text.split(" ", -1);
        return new InstallationState(
                parts[0], Integer.parseInt(parts[1]), parts[2].equals("1"), parts[3].equals("1"), parts[4].equals("0"));
    }

    /** A condition that holds once this is no longer the state. It is cheaper than the query, which sorts and builds a text. */
    String hasChanged(TenureTables tenureTables) {
        return "not exists (select from " + tenureTables.table(TenureTable.IDENTITY) + " where database_id = '"
                + databaseId.replace("'", "''") + "' and guard " + (guarded ? "<>" : "=") + " '') or "
                + CatalogStore.isNotNewest(tenureTables, version, backfilled)
                + (unheld ? " or exists (" : " or not exists (") + HeldRows.anyHold(tenureTables) + ")";
    }
}
