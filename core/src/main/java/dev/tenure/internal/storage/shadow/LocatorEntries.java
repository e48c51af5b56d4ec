package dev.tenure.internal.storage.shadow;

import dev.tenure.TenureException;
import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.Decoder;
import dev.tenure.internal.storage.format.EarlierFormats;
import dev.tenure.internal.storage.format.Encoder;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Objects;

/** Turns tracked rows into the columns of the locator and back. */
record LocatorEntries(TenureTransaction space) {
    /** What {@link #read} reads. */
    static final String COLUMNS = "row_id, table_id, row_key, parent_id, state";

    static final int COLUMN_COUNT = 5;

    /** Where the table's id and the first link are among them. */
    static final int TABLE = 1;

    static final int PARENT = 3;

    /** What {@link #write} writes. */
    static final String WRITTEN = COLUMNS + ", live, due_at";

    private static final int FORMAT = 2;
    private static final int LIVE = 1;
    private static final int LINKS = 2;
    private static final int CLOCKS = 4;
    private static final int SEGMENTS = 8;

    /** The first link has a column of its own, so that most rows need none in the table of links. */
    void write(TrackedRow row, @Nullable Long due, BoundRows into) {
        byte[] key = LocatorKey.of(row.table(), row.key());
        into.add(row.id())
                .add(row.table())
                .add(key)
                .add(row.links().isEmpty() ? null : row.links().value(0))
                .add(state(row, LocatorKey.isHash(key)));
        // NULL for a tombstone, so that the unique index allows any number of them for one key.
        into.add(row.live() ? true : null).add(due);
    }

    private byte[] state(TrackedRow row, boolean withKey) {
        Encoder out = new Encoder()
                .count(FORMAT << 4
                        | Encoder.bit(row.live(), LIVE)
                        | Encoder.bit(!row.links().isEmpty(), LINKS)
                        | Encoder.bit(!row.clocks().isEmpty(), CLOCKS)
                        | Encoder.bit(!row.segments().isEmpty(), SEGMENTS))
                .count(row.layout());
        if (withKey) {
            out.values(row.key().parts());
        }
        // In each list, the lowest bit of an item's first number says whether another follows.
        for (int i = 0; i < row.links().size(); i++) {
            out.count(
                    (long) row.links().key(i) << 1 | Encoder.bit(i < row.links().size() - 1, 1));
            if (i > 0) {
                out.count(row.links().value(i));
            }
        }
        for (int i = 0; i < row.clocks().size(); i++) {
            clock(row, i, out);
        }
        for (int i = 0; i < row.segments().size(); i++) {
            out.count((long) row.segments().key(i) << 1
                            | Encoder.bit(i < row.segments().size() - 1, 1))
                    .state(row.segments().value(i));
        }
        return out.toBytes();
    }

    private void clock(TrackedRow row, int index, Encoder out) {
        RowClock clock = row.clocks().value(index);
        int cover = CompiledTable.of(space, row.table(), row.layout())
                .covers
                .indexOf(row.clocks().key(index));
        boolean seenOther = !Objects.equals(clock.anchor(), clock.seenAnchor());
        out.count((cover + 1L) << 5
                        | Encoder.bit(index < row.clocks().size() - 1, 1)
                        | Encoder.bit(clock.matches(), 2)
                        | Encoder.bit(clock.spent(), 4)
                        | Encoder.bit(seenOther, 8)
                        | Encoder.bit(!clock.seenInputs().isEmpty(), 16))
                .moment(clock.anchor());
        if (seenOther) {
            out.moment(clock.seenAnchor());
        }
        if (!clock.seenInputs().isEmpty()) {
            out.value(clock.seenInputs());
        }
        if (cover < 0) {
            out.value(row.clocks().key(index));
        }
    }

    /** Reads the columns that begin at an index. */
    TrackedRow read(ResultSet row, int first) throws SQLException {
        long id = row.getLong(first);
        int table = row.getInt(first + TABLE);
        Decoder in = new Decoder(row.getBytes(first + 4));
        int flags = in.size();
        // The first version wrote its number alone, which took the lowest bits.
        int format = flags >> 4;
        if (format == 0) {
            return new EarlierFormats(in).entry(id, table);
        }
        if (format != FORMAT) {
            throw new TenureException("The locator was written by a newer Tenure. Upgrade this one.");
        }
        int layout = in.size();
        byte[] indexed = row.getBytes(first + 2);
        RowKey key = LocatorKey.isHash(indexed) ? new RowKey(in.list(in::value)) : LocatorKey.key(indexed);
        SmallMap<Integer, Long> links = SmallMap.empty();
        for (long head = flags / LINKS; (head & 1) != 0; ) {
            head = in.count();
            links = links.with((int) (head >>> 1), links.isEmpty() ? row.getLong(first + PARENT) : in.count());
        }
        SmallMap<String, RowClock> clocks = SmallMap.empty();
        for (long head = flags / CLOCKS; (head & 1) != 0; ) {
            head = in.count();
            Instant anchor = in.moment();
            RowClock clock = new RowClock(
                    anchor,
                    (head & 2) != 0,
                    (head & 4) != 0,
                    (head & 8) != 0 ? in.moment() : anchor,
                    (head & 16) != 0 ? in.name() : "");
            clocks = clocks.with(
                    head >>> 5 == 0
                            ? in.name()
                            : CompiledTable.of(space, table, layout).covers.get((int) (head >>> 5) - 1),
                    clock);
        }
        SmallMap<Integer, SegmentState> segments = SmallMap.empty();
        for (long head = flags / SEGMENTS; (head & 1) != 0; ) {
            head = in.count();
            segments = segments.with((int) (head >>> 1), in.state());
        }
        return new TrackedRow(id, table, layout, (flags & LIVE) != 0, key, links, clocks, segments);
    }
}
