package dev.tenure.internal.shadow;

import java.nio.BufferUnderflowException;
import java.util.ArrayList;
import java.util.List;

/**
 * A row of a shadow table, with its segments still sealed.
 *
 * @param parts empty if the stored bytes are damaged
 */
public record Shadow(long rowId, int layout, boolean live, List<Part> parts) {

    private static final int FORMAT = 1;

    /**
     * One segment.
     *
     * @param state without a key for a segment in the clear
     */
    @SuppressWarnings("ArrayRecordComponent") // Parts are never compared.
    public record Part(int segmentId, SegmentState state, byte[] content) {}

    byte[] encode() {
        Encoder out = new Encoder().number(FORMAT).flag(live);
        return out.each(
                        parts,
                        part -> out.number(part.segmentId).state(part.state).bytes(part.content))
                .toBytes();
    }

    static Shadow decode(long rowId, int layout, byte[] bytes) {
        try {
            Decoder in = new Decoder(bytes);
            // A newer format would have come with a newer catalog, which is refused before any shadow is read.
            if (in.integer() != FORMAT) {
                return new Shadow(rowId, layout, true, List.of());
            }
            boolean live = in.flag();
            List<Part> parts = new ArrayList<>();
            in.each(() -> parts.add(new Part(in.integer(), in.state(), in.bytes())));
            return new Shadow(rowId, layout, live, parts);
        } catch (BufferUnderflowException e) {
            return new Shadow(rowId, layout, true, List.of());
        }
    }
}
