package dev.tenure.internal.keys.store;

import com.google.gson.JsonParseException;
import dev.tenure.Ledger;
import dev.tenure.internal.common.Json;
import java.util.Optional;

/** Reads back what an operation wrote into the ledger. */
public final class LedgerDetails {
    private LedgerDetails() {}

    /** Empty for an entry that was altered beyond reading, which the ledger's own check reports. */
    public static <T> Optional<T> read(Ledger.Entry entry, Class<T> type) {
        try {
            return Optional.ofNullable(Json.read(entry.detail(), type));
        } catch (JsonParseException e) {
            return Optional.empty();
        }
    }
}
