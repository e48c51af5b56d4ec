package dev.tenure.internal.keys.store;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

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

    /** For each backup whose key a holder may still have, that holder; newest first. Those are the last key that it took, and all that it was offered since, as it may have stored one and then failed. */
    Map<String, String> keeping() {
        Map<String, String> holders = new LinkedHashMap<>();
        Set<String> answered = new HashSet<>();
        for (Map.Entry<String, Boolean> backup : sql.list(
                "select id, handed_out from key_backup where forgotten_in = 0 order by number desc",
                row -> Map.entry(row.getString(1), row.getLong(2) == 1))) {
            of(backup.getKey()).filter(holder -> !answered.contains(holder)).ifPresent(holder -> {
                holders.put(backup.getKey(), holder);
                if (backup.getValue()) {
                    answered.add(holder);
                }
            });
        }
        return holders;
    }

    static String advice(String holder) {
        return "The holder " + holder
                + " may have the key of an older key backup. Give it the next one, or destroy its key and run `tenure keys backup --retire-holders`.";
    }
}
