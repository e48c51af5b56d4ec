package dev.tenure.internal.shadow;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.annotation.Nullable;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Reads what {@link Encoder} wrote. Bytes that end too soon give a {@link BufferUnderflowException}. */
final class Decoder {

    private final ByteBuffer in;

    Decoder(byte[] bytes) {
        this.in = ByteBuffer.wrap(bytes);
    }

    long number() {
        long bits = 0;
        int shift = 0;
        byte next;
        do {
            next = in.get();
            bits |= (next & 0x7FL) << shift;
            shift += 7;
        } while (next < 0);
        return (bits >>> 1) ^ -(bits & 1);
    }

    int integer() {
        return (int) number();
    }

    boolean flag() {
        return number() != 0;
    }

    byte[] bytes() {
        return bytes(number());
    }

    private byte[] bytes(long length) {
        if (length < 0 || length > in.remaining()) {
            throw new BufferUnderflowException();
        }
        byte[] bytes = new byte[(int) length];
        in.get(bytes);
        return bytes;
    }

    @Nullable
    String text() {
        long length = number();
        if (length == -2) {
            StringBuilder units = new StringBuilder();
            each(() -> units.append((char) integer()));
            return units.toString();
        }
        return length == -1 ? null : new String(bytes(length), UTF_8);
    }

    String name() {
        return new String(bytes(), UTF_8);
    }

    @Nullable
    Instant instant() {
        return flag() ? Instant.ofEpochSecond(number(), number()) : null;
    }

    void each(Runnable reader) {
        for (long left = number(); left > 0; left--) {
            reader.run();
        }
    }

    Map<Integer, Long> links() {
        Map<Integer, Long> links = new TreeMap<>();
        each(() -> links.put(integer(), number()));
        return links;
    }

    SegmentState state() {
        long keyId = number();
        boolean shared = flag();
        boolean purged = flag();
        boolean erased = flag();
        List<Long> older = new ArrayList<>();
        each(() -> older.add(number()));
        return new SegmentState(keyId, shared, purged, erased, older);
    }
}
