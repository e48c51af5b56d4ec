package dev.tenure.internal.storage.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.schedule.RowClock;
import jakarta.annotation.Nullable;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Reads shadows of versions 1 and 2, and locator entries of version 1. Nothing writes those any more. */
public record EarlierFormats(Decoder in) {
    private static final int CHECK_BYTES = 8;

    /** What follows the version. */
    Shadow shadow(int format, long rowId, int layout) {
        boolean live = in.flag();
        List<Shadow.Part> parts = new ArrayList<>();
        each(() -> parts.add(new Shadow.Part(in.integer(), state(), in.bytes())));
        return new Shadow(format, rowId, layout, live, parts);
    }

    /** What follows the version. */
    public TrackedRow entry(long rowId, int table) {
        int layout = in.integer();
        boolean live = in.flag();
        List<String> key = new ArrayList<>();
        each(() -> key.add(text()));
        Map<Integer, Long> links = new TreeMap<>();
        each(() -> links.put(in.integer(), in.number()));
        Map<String, RowClock> clocks = new TreeMap<>();
        each(() -> clocks.put(name(), new RowClock(instant(), in.flag(), in.flag(), instant(), name())));
        Map<Integer, SegmentState> segments = new TreeMap<>();
        each(() -> segments.put(in.integer(), state()));
        return new TrackedRow(rowId, table, layout, live, new RowKey(key), links, clocks, segments);
    }

    /** Reads an opened segment. */
    void content(Sealer.Content into) {
        into.copies(in.integer());
        each(() -> into.value(in.integer(), text()));
        each(() -> into.link(in.integer(), in.number()));
        each(() -> into.clock(name(), new RowClock(instant(), in.flag(), in.flag(), null, "")));
    }

    /** The content of a segment in the clear, if its checksum is right. */
    Optional<byte[]> checked(byte[] context) {
        byte[] content = in.bytes();
        MessageDigest digest = Digests.sha256();
        digest.update(context);
        return Optional.of(content)
                .filter(any -> Arrays.equals(in.bytes(), Arrays.copyOf(digest.digest(content), CHECK_BYTES)));
    }

    static byte[] context(int table, Shadow shadow, int segment, SegmentState state) {
        Encoder out = new Encoder()
                .bytes("shadow".getBytes(UTF_8))
                .number(table)
                .number(shadow.rowId())
                .number(segment)
                .number(shadow.layout())
                .flag(shadow.live());
        if (shadow.format() > 1) {
            out.number(shadow.format())
                    .number(state.keyId())
                    .flag(state.shared())
                    .flag(state.purged())
                    .flag(state.erased())
                    .number(state.olderKeys().size());
            state.olderKeys().forEach(out::number);
        }
        return out.toBytes();
    }

    private SegmentState state() {
        long keyId = in.number();
        boolean shared = in.flag();
        boolean purged = in.flag();
        boolean erased = in.flag();
        List<Long> older = new ArrayList<>();
        each(() -> older.add(in.number()));
        return new SegmentState(keyId, shared, purged, erased, older);
    }

    private @Nullable String text() {
        long length = in.number();
        if (length == -2) {
            StringBuilder units = new StringBuilder();
            each(() -> units.append((char) in.integer()));
            return units.toString();
        }
        return length == -1 ? null : new String(in.raw(length), UTF_8);
    }

    private String name() {
        return new String(in.bytes(), UTF_8);
    }

    private @Nullable Instant instant() {
        return in.flag() ? Instant.ofEpochSecond(in.number(), in.number()) : null;
    }

    private void each(Runnable reader) {
        for (long left = in.number(); left > 0; left--) {
            reader.run();
        }
    }
}
