package dev.tenure.internal.keys.store;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Reads from the ledger which outside holder was given the key of which key backup. A holder loses a key only by
 * getting the next one, so a backup can still be opened for as long as later keys go elsewhere.
 */
record BackupHolders(Sql sql) {
    static final String GIVEN = "key-holder";
    static final String RETIRED = "key-holders-retired";

    private record Given(String holder) {}

    /** Empty if there was none, or it has been retired. */
    Optional<String> of(String backup) {
        return sql.first(
                "select detail from ledger where kind = ? and detail like ? and sequence > (select coalesce(max(sequence), 0) from ledger where kind = ?) order by sequence desc limit 1",
                row -> Json.read(row.getString(1), Given.class).holder(),
                GIVEN,
                "%" + backup + "%",
                RETIRED);
    }

    /** For each backup whose key a holder still has, that holder; newest first. */
    Map<String, String> keeping() {
        Map<String, String> holders = new LinkedHashMap<>();
        for (String backup : sql.strings(
                "select id from key_backup where forgotten_in = 0 and handed_out = 1 order by number desc")) {
            of(backup)
                    .filter(holder -> !holders.containsValue(holder))
                    .ifPresent(holder -> holders.put(backup, holder));
        }
        return holders;
    }

    static String advice(String holder) {
        return "The holder " + holder
                + " has the key of an older key backup. Give it the next one, or destroy its key and run `tenure keys backup --retire-holders`.";
    }
}
