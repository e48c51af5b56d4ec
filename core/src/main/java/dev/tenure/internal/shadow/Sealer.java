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
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Turns a row into a shadow and back. */
final class Sealer {

    /** Sealed content is padded to a multiple of this, so that its length does not confirm a guess of a short value. */
    private static final int PADDING = 32;

    private static final int CHECK_BYTES = 8;
    private static final SegmentState CLEAR = new SegmentState(0, false, false, false, List.of());

    private Sealer() {}

    /** The values as a shadow holds them: without the foreign keys for which a row id stands. */
    static RowValues asStored(PolicedTable table, RowValues values, Map<Integer, Long> links) {
        Map<String, String> stored = new LinkedHashMap<>(values.byColumn());
        table.references().stream()
                .filter(reference -> reference.byRowId() && links.containsKey(reference.id()))
                .flatMap(reference -> reference.link().columns().stream())
                .filter(column -> !table.key().contains(column))
                .forEach(stored::remove);
        return new RowValues(stored, values.copies());
    }

    static Shadow seal(PolicedTable table, TrackedRow row, RowValues values, Map<Long, KeyLookup> keys) {
        RowValues stored = asStored(table, values, row.links());
        List<Shadow.Part> parts = new ArrayList<>();
        for (Segment segment : table.segments()) {
            byte[] content = content(table, segment, row, stored.only(segment.columns()));
            byte[] context = context(table, segment.id(), row.id(), row.layout(), row.live());
            SegmentState state =
                    segment.sealed() ? row.state(segment) : row.segments().getOrDefault(segment.id(), CLEAR);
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
        return new Shadow(row.id(), row.layout(), row.live(), parts);
    }

    private static byte[] content(PolicedTable table, Segment segment, TrackedRow row, RowValues values) {
        Map<Integer, Long> links = new TreeMap<>(row.links());
        links.keySet()
                .retainAll(table.references().stream()
                        .filter(r -> table.segmentOf(r).equals(segment))
                        .map(Reference::id)
                        .toList());
        Encoder out = new Encoder().number(values.copies());
        return out.each(
                        values.byColumn().entrySet(),
                        value -> out.number(table.column(value.getKey()).id()).text(value.getValue()))
                .links(links)
                .each(
                        row.clocks().entrySet().stream()
                                .filter(clock -> row.holds(segment) && segment.carries(clock.getKey()))
                                .toList(),
                        clock -> out.text(clock.getKey())
                                .instant(clock.getValue().anchor())
                                .flag(clock.getValue().matches())
                                .flag(clock.getValue().spent()))
                .toBytes();
    }

    static OpenShadow open(PolicedTable table, Shadow shadow, Map<Long, KeyLookup> keys) {
        if (shadow.parts().isEmpty()) {
            return OpenShadow.unreadable(OpenShadow.Fault.DAMAGED);
        }
        Map<Integer, String> names = table.stored().stream().collect(Collectors.toMap(Column::id, Column::name));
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
            byte[] context = context(table, part.segmentId(), shadow.rowId(), shadow.layout(), shadow.live());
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
    private static Optional<byte[]> checked(byte[] stored, byte[] context) {
        try {
            Decoder in = new Decoder(stored);
            byte[] content = in.bytes();
            return Arrays.equals(in.bytes(), check(content, context)) ? Optional.of(content) : Optional.empty();
        } catch (BufferUnderflowException e) {
            return Optional.empty();
        }
    }

    private static byte[] check(byte[] content, byte[] context) {
        MessageDigest digest = Digests.sha256();
        digest.update(context);
        return Arrays.copyOf(digest.digest(content), CHECK_BYTES);
    }

    private static byte[] context(PolicedTable table, int segment, long rowId, int layout, boolean live) {
        return new Encoder()
                .text("shadow")
                .number(table.id())
                .number(rowId)
                .number(segment)
                .number(layout)
                .flag(live)
                .toBytes();
    }
}
