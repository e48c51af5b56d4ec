package dev.tenure.internal.storage.archive;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A snapshot from the archive, decrypted: the rows of one record as they stood before a transaction.
 *
 * @param rows root first
 */
public record StoredSnapshot(Header header, List<Row> rows) {

    /** Versions 1 and 2 are JSON, with a header and each row sealed apart. {@link SnapshotCodec} has version 3. */
    public static final int FORMAT = 3;

    static StoredSnapshot of(
            long sequence,
            long transaction,
            String policy,
            String rule,
            Instant takenAt,
            Instant until,
            List<Row> rows) {
        List<Member> members = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            members.add(new Member(rows.get(i).tableId, rows.get(i).rowId));
        }
        return new StoredSnapshot(
                new Header(FORMAT, sequence, transaction, policy, rule, takenAt, until, members), rows);
    }

    /**
     * What is known of the snapshot as a whole. It is sealed too, since its dates give the anchor away.
     *
     * @param rule the id of the rule that took it; empty for a hold
     * @param members root first
     */
    public record Header(
            int format,
            long sequence,
            long transaction,
            String policy,
            String rule,
            Instant takenAt,
            Instant until,
            List<Member> members) {}

    /** Where one of its rows is stored. */
    public record Member(int table, long rowId) {}

    /**
     * One row, under the names that its table and columns had then.
     *
     * @param columnIds by which a renamed column is found again
     * @param parents the ids of the purgeable rows that its covered foreign keys point to
     * @param subjects the ids of the rows that it is about
     */
    public record Row(
            int tableId,
            long rowId,
            TableName table,
            RowKey key,
            RowValues values,
            Map<String, Integer> columnIds,
            List<Long> parents,
            List<Long> subjects) {

        /** The values under today's column names; those of dropped columns are left out. */
        public RowValues valuesIn(PolicedTable today) {
            Map<String, String> renamed = new LinkedHashMap<>();
            columnIds.forEach((name, id) -> today.stored().stream()
                    .filter(column -> column.id() == id)
                    .findFirst()
                    .ifPresent(column -> renamed.put(column.name(), values.get(name))));
            return new RowValues(renamed, values.copies());
        }
    }
}
