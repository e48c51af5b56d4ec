package dev.tenure.internal.shadow;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** Writes the pieces of the stored formats. {@link Decoder} reads them back. */
final class Encoder {

    private byte[] out = new byte[128];
    private int size;

    /** A whole number in as few bytes as it needs: seven bits to a byte, the sign in the lowest bit. */
    Encoder number(long value) {
        long bits = (value << 1) ^ (value >> 63);
        makeRoom(10);
        while ((bits & ~0x7FL) != 0) {
            out[size++] = (byte) (bits | 0x80);
            bits >>>= 7;
        }
        out[size++] = (byte) bits;
        return this;
    }

    Encoder flag(boolean value) {
        return number(value ? 1 : 0);
    }

    Encoder bytes(byte[] value) {
        number(value.length);
        makeRoom(value.length);
        System.arraycopy(value, 0, out, size, value.length);
        size += value.length;
        return this;
    }

    /** Java strings that are not valid Unicode, which H2 stores as they are, are kept as UTF-16 units. */
    Encoder text(@Nullable String value) {
        if (value == null) {
            return number(-1);
        }
        byte[] utf8 = value.getBytes(UTF_8);
        if (new String(utf8, UTF_8).equals(value)) {
            return bytes(utf8);
        }
        number(-2).number(value.length());
        value.chars().forEach(this::number);
        return this;
    }

    Encoder instant(@Nullable Instant value) {
        return value == null
                ? flag(false)
                : flag(true).number(value.getEpochSecond()).number(value.getNano());
    }

    <T> Encoder each(Collection<T> items, Consumer<T> writer) {
        number(items.size());
        items.forEach(writer);
        return this;
    }

    Encoder links(Map<Integer, Long> links) {
        return each(
                new TreeMap<>(links).entrySet(), link -> number(link.getKey()).number(link.getValue()));
    }

    Encoder state(SegmentState state) {
        return number(state.keyId())
                .flag(state.shared())
                .flag(state.purged())
                .flag(state.erased())
                .each(state.olderKeys(), this::number);
    }

    byte[] toBytes() {
        return Arrays.copyOf(out, size);
    }

    private void makeRoom(int bytes) {
        if (size + bytes > out.length) {
            out = Arrays.copyOf(out, size + bytes + Math.min(size + 64, 1 << 20));
        }
    }
}
