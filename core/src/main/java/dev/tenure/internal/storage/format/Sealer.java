package dev.tenure.internal.storage.format;

import dev.tenure.TenureException;
import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ColumnTexts;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.RowClock;
import jakarta.annotation.Nullable;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.LongFunction;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** Encrypts a row's values into a shadow, and decrypts them again. It is made once for each layout of a table. */
public final class Sealer {
    /** Sealed content is padded to a multiple of this, so that its length does not confirm a guess of a short value. */
    private static final int PADDING = 32;

    /** How many columns share a number that says which of them have a value. */
    private static final int GROUP = 56;

    private static final SegmentState CLEAR = new SegmentState(0, false, false, false, List.of());

    /**
     * What is the same for every row of one segment.
     *
     * @param covers those whose clocks it carries; a shadow names one by its place here
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Slice(Segment segment, int[] positions, int[] references, List<String> covers) {}

    /** Collects what the segments of one shadow hold. */
    final class Content {
        private final ColumnTexts values = new ColumnTexts(names);
        private SmallMap<Integer, Long> links = SmallMap.empty();
        private SmallMap<String, RowClock> clocks = SmallMap.empty();
        private int copies = 1;

        void copies(int count) {
            copies = Math.max(copies, count);
        }

        /** The value of a column that has been dropped is left out. */
        void value(int column, @Nullable String text) {
            Integer position = positions.get(column);
            if (position != null) {
                values.set(position, text);
            }
        }

        /** The same by its place in a layout. */
        private void value(Sealer layout, int position, @Nullable String text) {
            if (layout.equals(Sealer.this)) {
                values.set(position, text);
            } else {
                value(layout.stored.get(position).id(), text);
            }
        }

        void link(int reference, long parent) {
            links = links.with(reference, parent);
        }

        void clock(String cover, RowClock clock) {
            clocks = clocks.with(cover, clock);
        }
    }

    private final PolicedTable table;
    private final ColumnTexts.Names names;
    private final List<Column> stored;
    private final List<Slice> slices = new ArrayList<>();
    private final Map<Integer, Integer> positions = new HashMap<>();

    /** For each column, the references whose row id stands in for its value. */
    private final int[][] standIns;

    public Sealer(PolicedTable table) {
        this.table = table;
        this.stored = table.stored();
        this.names = new ColumnTexts.Names(table.storedNames());
        for (Segment segment : table.segments()) {
            slices.add(new Slice(
                    segment,
                    segment.columns().stream().mapToInt(names::position).toArray(),
                    table.references().stream()
                            .filter(reference -> table.segmentOf(reference).id() == segment.id())
                            .mapToInt(Reference::id)
                            .toArray(),
                    Stream.concat(segment.purgedBy().stream(), segment.retainedBy().stream())
                            .filter(segment::carries)
                            .sorted()
                            .toList()));
        }
        stored.forEach(column -> positions.put(column.id(), positions.size()));
        standIns = stored.stream()
                .map(column -> table.references().stream()
                        .filter(r -> r.byRowId()
                                && r.link().columns().contains(column.name())
                                && !table.key().contains(column.name()))
                        .mapToInt(Reference::id)
                        .toArray())
                .toArray(int[][]::new);
    }

    public ColumnTexts.Names names() {
        return names;
    }

    /** Whether two versions of a row would give shadows with the same values. */
    public boolean sameValues(RowValues a, RowValues b, Map<Integer, Long> links) {
        ColumnTexts first = ColumnTexts.of(names, a.byColumn());
        ColumnTexts second = ColumnTexts.of(names, b.byColumn());
        for (int position = 0; position < standIns.length; position++) {
            if (!first.agrees(second, position) && !hasStandIn(position, links)) {
                return false;
            }
        }
        return a.copies() == b.copies();
    }

    private boolean hasStandIn(int position, Map<Integer, Long> links) {
        for (int reference : standIns[position]) {
            if (links.containsKey(reference)) {
                return true;
            }
        }
        return false;
    }

    public Shadow seal(TrackedRow row, RowValues values, LongFunction<KeyLookup> keys) {
        ColumnTexts texts = ColumnTexts.of(names, values.byColumn());
        List<Shadow.Part> parts = new ArrayList<>(slices.size());
        Shadow shadow = new Shadow(Shadow.FORMAT, row.id(), row.layout(), row.live(), parts);
        for (Slice slice : slices) {
            Segment segment = slice.segment;
            Encoder content = content(slice, row, texts, values.copies());
            SegmentState state =
                    segment.sealed() ? row.state(segment) : row.segments().getOrDefault(segment.id(), CLEAR);
            byte[] context = context(shadow, segment.id(), state);
            byte[] bytes;
            if (!row.holds(segment)) {
                bytes = content.raw(checksum(content.toBytes(), context)).toBytes();
            } else if (keys.apply(state.keyId()) instanceof KeyLookup.Found found) {
                bytes = found.key().seal(content.toPaddedBytes(PADDING), context);
            } else if (state.erased() && keys.apply(state.keyId()) instanceof KeyLookup.Destroyed) {
                bytes = new byte[0];
            } else {
                throw new TenureException("The key store has lost the key for row " + row.id() + " of " + table.name()
                        + ", so the write was"
                        + " rolled back. Put the current key store back, and restart the application.");
            }
            parts.add(new Shadow.Part(segment.id(), state, bytes));
        }
        return shadow;
    }

    /**
     * First a number with a bit for each of the segment's columns that has a value, and then those values. Then items that each begin with
     * a number whose lowest two bits say what it is: a link, a clock or a count of copies. Padding or the end of the bytes ends them.
     */
    private Encoder content(Slice slice, TrackedRow row, ColumnTexts texts, int copies) {
        Encoder out = new Encoder();
        for (int first = 0; first < slice.positions.length; first += GROUP) {
            int end = Math.min(first + GROUP, slice.positions.length);
            long present = 0;
            for (int i = first; i < end; i++) {
                present |= texts.has(slice.positions[i]) && !hasStandIn(slice.positions[i], row.links())
                        ? 1L << (i - first)
                        : 0;
            }
            out.count(present);
            for (int i = first; i < end; i++) {
                if ((present >> (i - first) & 1) != 0) {
                    out.value(texts.text(slice.positions[i]));
                }
            }
        }
        for (int i = 0; i < slice.references.length; i++) {
            Long parent = row.links().get(slice.references[i]);
            if (parent != null) {
                out.count((long) slice.references[i] << 2 | 1).count(parent);
            }
        }
        for (int i = 0; i < slice.covers.size() && row.holds(slice.segment); i++) {
            RowClock clock = row.clocks().get(slice.covers.get(i));
            if (clock != null) {
                out.count((long) i << 4 | Encoder.bit(clock.matches(), 4) | Encoder.bit(clock.spent(), 8) | 2)
                        .moment(clock.anchor());
            }
        }
        return copies == 1 ? out : out.count((long) copies << 2 | 3);
    }

    /** Reads a segment of this layout, for whichever layout collects it. */
    private void read(Decoder in, int segment, Content into) {
        Slice slice = slices.get(0);
        for (int i = 1; slice.segment.id() != segment; i++) {
            slice = slices.get(i);
        }
        long present = 0;
        for (int i = 0; i < slice.positions.length; i++) {
            present = i % GROUP == 0 ? in.count() : present >> 1;
            if ((present & 1) != 0) {
                into.value(this, slice.positions[i], in.value());
            }
        }
        for (long head = in.left() == 0 ? 0 : in.count(); head != 0; head = in.left() == 0 ? 0 : in.count()) {
            switch ((int) head & 3) {
                case 1 -> into.link((int) (head >>> 2), in.count());
                case 2 ->
                    into.clock(
                            slice.covers.get((int) (head >>> 4)),
                            new RowClock(in.moment(), (head & 4) != 0, (head & 8) != 0, null, ""));
                default -> into.copies((int) (head >>> 2));
            }
        }
    }

    /**
     * Opens a shadow, and gives its values under this layout's names.
     *
     * @param layouts gives the sealer of another layout, and is asked only once a segment has passed its check
     */
    public OpenShadow open(Shadow shadow, LongFunction<KeyLookup> keys, IntFunction<Sealer> layouts) {
        if (shadow.parts().isEmpty()) {
            return OpenShadow.unreadable(OpenShadow.Fault.DAMAGED);
        }
        Content all = new Content();
        SmallMap<Integer, SegmentState> states = SmallMap.empty();
        SmallMap<Integer, OpenShadow.Fault> faults = SmallMap.empty();
        for (Shadow.Part part : shadow.parts()) {
            if (!part.state().equals(CLEAR)) {
                states = states.with(part.segmentId(), part.state());
            }
            KeyLookup key =
                    part.state().keyId() == 0 ? null : keys.apply(part.state().keyId());
            byte[] context = context(shadow, part.segmentId(), part.state());
            Optional<byte[]> content = part.state().keyId() == 0
                    ? checked(shadow, part.content(), context)
                    : key instanceof KeyLookup.Found found
                            ? found.key().open(part.content(), context)
                            : Optional.empty();
            if (content.isEmpty()) {
                faults = faults.with(
                        part.segmentId(),
                        key instanceof KeyLookup.Destroyed
                                ? OpenShadow.Fault.KEY_DESTROYED
                                : key instanceof KeyLookup.Unknown
                                        ? OpenShadow.Fault.KEY_UNKNOWN
                                        : OpenShadow.Fault.DAMAGED);
            } else if (shadow.hasNewestFormat()) {
                (shadow.layout() == table.layout() ? this : layouts.apply(shadow.layout()))
                        .read(new Decoder(content.get()), part.segmentId(), all);
            } else {
                new EarlierFormats(new Decoder(content.get())).content(all);
            }
        }
        return new OpenShadow(new RowValues(all.values, all.copies), all.links, all.clocks, states, faults);
    }

    /** Content in the clear has a checksum, which finds damage though not forgery. */
    private static Optional<byte[]> checked(Shadow shadow, byte[] stored, byte[] context) {
        try {
            Decoder in = new Decoder(stored);
            if (!shadow.hasNewestFormat()) {
                return new EarlierFormats(in).checked(context);
            }
            byte[] content = in.raw(stored.length - Integer.BYTES);
            return Arrays.equals(in.raw(Integer.BYTES), checksum(content, context))
                    ? Optional.of(content)
                    : Optional.empty();
        } catch (BufferUnderflowException e) {
            return Optional.empty();
        }
    }

    private static byte[] checksum(byte[] content, byte[] context) {
        CRC32C checksum = new CRC32C();
        checksum.update(context);
        checksum.update(content);
        return ByteBuffer.allocate(Integer.BYTES)
                .putInt((int) checksum.getValue())
                .array();
    }

    /** The state says which keys a purge destroys and whether one is due, so it is bound like the row's id. */
    private byte[] context(Shadow shadow, int segment, SegmentState state) {
        return shadow.hasNewestFormat()
                ? new Encoder()
                        .count(shadow.format())
                        .count(table.id())
                        .count(shadow.rowId())
                        .count(segment)
                        .count(shadow.layout())
                        .flag(shadow.live())
                        .state(state)
                        .toBytes()
                : EarlierFormats.context(table.id(), shadow, segment, state);
    }
}
