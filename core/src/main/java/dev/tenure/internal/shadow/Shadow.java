package dev.tenure.internal.shadow;

import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.List;

/**
 * A row of a shadow table, with its segments still sealed.
 *
 * @param parts empty if the stored bytes are damaged
 */
public record Shadow(int format, long rowId, int layout, boolean live, List<Part> parts) {
    /** Version 2 binds each segment's state to its content. */
    static final int FORMAT = 2;

    /**
     * One segment.
     *
     * @param state without a key for a segment in the clear
     */
    @SuppressWarnings("ArrayRecordComponent") // Parts are never compared.
    public record Part(int segmentId, SegmentState state, byte[] content) {}

    byte[] encode() {
        Encoder out = new Encoder().number(format).flag(live);
        return out.each(
                        parts,
                        part -> out.number(part.segmentId).state(part.state).bytes(part.content))
                .toBytes();
    }

    static Shadow decode(long rowId, int layout, byte[] bytes) {
        try {
            Decoder in = new Decoder(bytes);
            int format = in.integer();
            // A newer format comes with a newer catalog or key store, which is refused before any shadow is read.
            if (format < 1 || format > FORMAT) {
                return new Shadow(FORMAT, rowId, layout, true, List.of());
            }
            boolean live = in.flag();
            List<Part> parts = new ArrayList<>();
            in.each(() -> parts.add(new Part(in.integer(), in.state(), in.bytes())));
            return new Shadow(format, rowId, layout, live, parts);
        } catch (BufferUnderflowException e) {
            return new Shadow(FORMAT, rowId, layout, true, List.of());
        }
    }
}
