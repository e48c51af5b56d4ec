package dev.tenure.internal.storage.format;

import dev.tenure.internal.policy.model.Segment;
import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.List;

/**
 * A row of a shadow table, with its segments still sealed.
 *
 * @param parts empty if the stored bytes are damaged
 */
public record Shadow(int format, long rowId, int layout, boolean live, List<Part> parts) {
    static final int FORMAT = 3;

    public boolean has(Segment segment) {
        for (Part part : parts) {
            if (part.segmentId == segment.id()) {
                return true;
            }
        }
        return false;
    }

    public boolean hasNewestFormat() {
        return format == FORMAT;
    }

    /**
     * One segment.
     *
     * @param state without a key for a segment in the clear
     */
    @SuppressWarnings("ArrayRecordComponent") // Parts are never compared.
    public record Part(int segmentId, SegmentState state, byte[] content) {}

    public byte[] encode() {
        Encoder out = new Encoder().count((parts.size() - 1L) << 4 | format << 1 | Encoder.bit(live, 1));
        for (int i = 0; i < parts.size(); i++) {
            Part part = parts.get(i);
            out.count(part.segmentId).state(part.state);
            (i < parts.size() - 1 ? out.count(part.content.length) : out).raw(part.content);
        }
        return out.toBytes();
    }

    public static Shadow decode(long rowId, int layout, byte[] bytes) {
        try {
            Decoder in = new Decoder(bytes);
            long head = in.count();
            int format = (int) head >> 1 & 7;
            // A newer format comes with a newer catalog or key store, which is refused before any shadow is read.
            if (format < 1 || format > FORMAT || (format < FORMAT && head != format << 1)) {
                return new Shadow(FORMAT, rowId, layout, true, List.of());
            }
            if (format < FORMAT) {
                return new EarlierFormats(in).shadow(format, rowId, layout);
            }
            List<Part> parts = new ArrayList<>(2);
            for (long left = head >>> 4; left >= 0; left--) {
                parts.add(new Part(in.size(), in.state(), in.raw(left > 0 ? in.count() : in.left())));
            }
            return new Shadow(format, rowId, layout, (head & 1) != 0, parts);
        } catch (BufferUnderflowException e) {
            return new Shadow(FORMAT, rowId, layout, true, List.of());
        }
    }
}
