package dev.tenure.internal.storage.archive;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.Decoder;
import dev.tenure.internal.storage.format.Encoder;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/**
 * The bytes of a snapshot since version 3: the whole record in one piece. Tables and columns are named by their ids in the catalog of the
 * day, every version of which is kept and backed up.
 */
record SnapshotCodec(PoliciesInForce space) {
    /** So that the length does not confirm a guess of a short value. */
    private static final int PADDING = 32;

    byte[] encode(StoredSnapshot snapshot) {
        StoredSnapshot.Header header = snapshot.header();
        Encoder out = new Encoder()
                .count(space.catalog().version())
                .count(header.transaction())
                .value(header.policy())
                .value(header.rule())
                .moment(header.takenAt())
                .moment(header.until());
        out.count(snapshot.rows().size());
        for (int i = 0; i < snapshot.rows().size(); i++) {
            write(snapshot.rows().get(i), out);
        }
        return out.toPaddedBytes(PADDING);
    }

    private static void write(StoredSnapshot.Row row, Encoder out) {
        out.count(row.tableId())
                .count(row.rowId())
                .values(row.key().parts())
                .count(row.values().copies())
                .count(row.columnIds().size());
        for (Map.Entry<String, Integer> column : row.columnIds().entrySet()) {
            out.count(column.getValue()).value(row.values().get(column.getKey()));
        }
        out.counts(row.parents()).counts(row.subjects());
    }

    StoredSnapshot decode(long id, byte[] bytes) {
        Decoder in = new Decoder(bytes);
        int version = in.size();
        Catalog catalog = version == space.catalog().version()
                ? space.catalog()
                : space.history().apply(version);
        long transaction = in.count();
        String policy = in.name();
        String rule = in.name();
        Instant takenAt = Objects.requireNonNull(in.moment());
        Instant until = Objects.requireNonNull(in.moment());
        return StoredSnapshot.of(
                id, transaction, policy, rule, takenAt, until, in.list(() -> row(in, catalog.table(in.size()))));
    }

    private static StoredSnapshot.Row row(Decoder in, PolicedTable table) {
        long rowId = in.count();
        RowKey key = new RowKey(in.list(in::value));
        int copies = in.size();
        Map<String, String> values = new LinkedHashMap<>();
        Map<String, Integer> ids = new LinkedHashMap<>();
        for (int left = in.size(); left > 0; left--) {
            int id = in.size();
            String name = table.columns().stream()
                    .filter(column -> column.id() == id)
                    .findFirst()
                    .orElseThrow()
                    .name();
            ids.put(name, id);
            values.put(name, in.value());
        }
        return new StoredSnapshot.Row(
                table.id(),
                rowId,
                table.name(),
                key,
                new RowValues(values, copies),
                ids,
                in.list(in::count),
                in.list(in::count));
    }
}
