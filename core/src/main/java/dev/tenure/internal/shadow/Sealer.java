package dev.tenure.internal.shadow;

import dev.tenure.TenureException;
import dev.tenure.internal.crypto.Digests;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.schedule.RowClock;
import java.nio.BufferUnderflowException;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Turns a row into a shadow and back. */
final class Sealer {

    /** Sealed content is padded to a multiple of this, so that its length does not confirm a guess of a short value. */
    private static final int PADDING = 32;

    private static final int CHECK_BYTES = 8;
    private static final SegmentState CLEAR = new SegmentState(0, false, false, false, List.of());

    /** What is the same for every row of one segment. */
    private record Slice(Segment segment, List<Column> columns, List<Integer> references) {}

    private final PolicedTable table;
    private final List<Slice> slices = new ArrayList<>();
    private final Map<Integer, String> names = new HashMap<>();
    private final MessageDigest digest = Digests.sha256();

    Sealer(PolicedTable table) {
        this.table = table;
        for (Segment segment : table.segments()) {
            List<Integer> references = new ArrayList<>();
            table.references()
                    .forEach(reference -> references.addAll(
                            table.segmentOf(reference).id() == segment.id() ? List.of(reference.id()) : List.of()));
            slices.add(new Slice(segment, table.columns(segment.columns()), references));
        }
        table.stored().forEach(column -> names.put(column.id(), column.name()));
    }

    /** The values as a shadow holds them: without the foreign keys for which a row id stands. */
    static RowValues asStored(PolicedTable table, RowValues values, Map<Integer, Long> links) {
        RowValues stored = values;
        for (Reference reference : table.references()) {
            if (reference.byRowId() && links.containsKey(reference.id())) {
                Map<String, String> rest = new LinkedHashMap<>(stored.byColumn());
                reference.link().columns().stream()
                        .filter(column -> !table.key().contains(column))
                        .forEach(rest::remove);
                stored = new RowValues(rest, values.copies());
            }
        }
        return stored;
    }

    Shadow seal(TrackedRow row, RowValues values, Map<Long, KeyLookup> keys) {
        RowValues stored = asStored(table, values, row.links());
        List<Shadow.Part> parts = new ArrayList<>();
        Shadow shadow = new Shadow(Shadow.FORMAT, row.id(), row.layout(), row.live(), parts);
        for (Slice slice : slices) {
            Segment segment = slice.segment;
            byte[] content = content(slice, row, stored);

            SegmentState state =
                    segment.sealed() ? row.state(segment) : row.segments().getOrDefault(segment.id(), CLEAR);
            byte[] context = context(shadow, segment.id(), state);
            if (!row.holds(segment)) {
                parts.add(new Shadow.Part(
                        segment.id(),
                        state,
                        new Encoder()
                                .bytes(content)
                                .bytes(check(content, context))
                                .toBytes()));
            } else if (keys.get(state.keyId()) instanceof KeyLookup.Found found) {
                parts.add(new Shadow.Part(
                        segment.id(),
                        state,
                        found.key().seal(Arrays.copyOf(content, (content.length / PADDING + 1) * PADDING), context)));
            } else if (state.erased() && keys.get(state.keyId()) instanceof KeyLookup.Destroyed) {
                parts.add(new Shadow.Part(segment.id(), state, new byte[0]));
            } else {
                throw new TenureException("The key store has lost the key for row " + row.id() + " of " + table.name()
                        + ", so the write was"
                        + " rolled back. Put the current key store back, and restart the application.");
            }
        }
        return shadow;
    }

    private static byte[] content(Slice slice, TrackedRow row, RowValues values) {
        List<Column> present = new ArrayList<>(slice.columns);
        present.removeIf(column -> !values.byColumn().containsKey(column.name()));
        Map<Integer, Long> links = new TreeMap<>(row.links());
        links.keySet().retainAll(slice.references);
        List<Map.Entry<String, RowClock>> clocks =
                new ArrayList<>(row.holds(slice.segment) ? row.clocks().entrySet() : Set.of());
        clocks.removeIf(clock -> !slice.segment.carries(clock.getKey()));
        Encoder out = new Encoder().number(values.copies());
        return out.each(present, column -> out.number(column.id()).text(values.get(column.name())))
                .links(links)
                .each(
                        clocks,
                        clock -> out.text(clock.getKey())
                                .instant(clock.getValue().anchor())
                                .flag(clock.getValue().matches())
                                .flag(clock.getValue().spent()))
                .toBytes();
    }

    OpenShadow open(Shadow shadow, Map<Long, KeyLookup> keys) {
        if (shadow.parts().isEmpty()) {
            return OpenShadow.unreadable(OpenShadow.Fault.DAMAGED);
        }
        Map<String, String> values = new LinkedHashMap<>();
        Map<Integer, Long> links = new TreeMap<>();
        Map<String, RowClock> clocks = new TreeMap<>();
        Map<Integer, SegmentState> states = new TreeMap<>();
        Map<Integer, OpenShadow.Fault> faults = new TreeMap<>();
        int copies = 1;
        for (Shadow.Part part : shadow.parts()) {
            if (!part.state().equals(CLEAR)) {
                states.put(part.segmentId(), part.state());
            }
            KeyLookup key = keys.get(part.state().keyId());
            byte[] context = context(shadow, part.segmentId(), part.state());
            Optional<byte[]> content = part.state().keyId() == 0
                    ? checked(part.content(), context)
                    : key instanceof KeyLookup.Found found
                            ? found.key().open(part.content(), context)
                            : Optional.empty();
            if (content.isEmpty()) {
                faults.put(
                        part.segmentId(),
                        key instanceof KeyLookup.Destroyed
                                ? OpenShadow.Fault.KEY_DESTROYED
                                : key instanceof KeyLookup.Unknown
                                        ? OpenShadow.Fault.KEY_UNKNOWN
                                        : OpenShadow.Fault.DAMAGED);
                continue;
            }
            Decoder in = new Decoder(content.get());
            copies = Math.max(copies, in.integer());
            in.each(() -> values.put(names.getOrDefault(in.integer(), ""), in.text()));
            links.putAll(in.links());
            in.each(() -> clocks.put(in.name(), new RowClock(in.instant(), in.flag(), in.flag(), null, "")));
        }
        values.remove("");
        return new OpenShadow(new RowValues(values, copies), links, clocks, states, faults);
    }

    /** Content in the clear has a checksum, which finds damage though not forgery. */
    private Optional<byte[]> checked(byte[] stored, byte[] context) {
        try {
            Decoder in = new Decoder(stored);
            byte[] content = in.bytes();
            return Arrays.equals(in.bytes(), check(content, context)) ? Optional.of(content) : Optional.empty();
        } catch (BufferUnderflowException e) {
            return Optional.empty();
        }
    }

    private byte[] check(byte[] content, byte[] context) {
        digest.update(context);
        return Arrays.copyOf(digest.digest(content), CHECK_BYTES);
    }

    /** The state says which keys a purge destroys and whether one is due, so it is bound like the row's id. */
    private byte[] context(Shadow shadow, int segment, SegmentState state) {
        Encoder out = new Encoder()
                .text("shadow")
                .number(table.id())
                .number(shadow.rowId())
                .number(segment)
                .number(shadow.layout())
                .flag(shadow.live());
        return (shadow.format() == 1 ? out : out.number(shadow.format()).state(state)).toBytes();
    }
}
