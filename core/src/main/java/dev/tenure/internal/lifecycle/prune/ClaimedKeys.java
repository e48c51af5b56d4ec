package dev.tenure.internal.lifecycle.prune;

import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.StoredRows;
import java.util.Arrays;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The ids of all keys that a database still refers to, which pruning must leave alone. Day and month keys are among
 * them, because a restored key store may take one for a record key.
 */
public final class ClaimedKeys {
    private final long[] sorted;

    public ClaimedKeys(StoredRows storedRows) {
        LongStream.Builder known = LongStream.builder();
        for (PolicedTable table : storedRows.catalog().tables()) {
            storedRows
                    .locator()
                    .eachPage(
                            table,
                            page -> page.stream()
                                    .flatMap(row -> row.segments().values().stream())
                                    .forEach(state -> {
                                        known.add(state.keyId());
                                        state.olderKeys().forEach(known::add);
                                    }));
        }
        // In this order, since a purge moves a key from a row or a snapshot to the queue.
        Stream.of(TenureTable.SNAPSHOT, TenureTable.DOOMED_KEY)
                .forEach(table -> storedRows.sql().stream(
                        "select key_id from " + storedRows.nameOf(table), row -> known.add(row.getLong(1))));
        this.sorted = known.build().sorted().toArray();
    }

    public boolean contains(long keyId) {
        return Arrays.binarySearch(sorted, keyId) >= 0;
    }
}
