package dev.tenure.internal.storage.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.annotation.Nullable;
import java.nio.BufferUnderflowException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/** Reads what {@link Encoder} wrote. Bytes that end too soon give a {@link BufferUnderflowException}. */
public final class Decoder {
    private final byte[] in;
    private int at;

    public Decoder(byte[] bytes) {
        this.in = bytes;
    }

    public long count() {
        long bits = 0;
        for (int shift = 0; ; shift += 7) {
            if (at == in.length) {
                throw new BufferUnderflowException();
            }
            byte next = in[at++];
            bits |= (next & 0x7FL) << shift;
            if (next >= 0) {
                return bits;
            }
        }
    }

    int left() {
        return in.length - at;
    }

    /** A count that fits an int. */
    public int size() {
        return (int) count();
    }

    public long number() {
        return signed(count());
    }

    private static long signed(long bits) {
        return (bits >>> 1) ^ -(bits & 1);
    }

    public int integer() {
        return (int) number();
    }

    boolean flag() {
        return number() != 0;
    }

    byte[] bytes() {
        return raw(number());
    }

    byte[] raw(long length) {
        int from = skip(length);
        return Arrays.copyOfRange(in, from, at);
    }

    private int skip(long length) {
        if (length < 0 || length > in.length - at) {
            throw new BufferUnderflowException();
        }
        at += (int) length;
        return at - (int) length;
    }

    public @Nullable String value() {
        long head = count();
        long rest = head >>> 2;
        return switch ((int) head & 3) {
            case Encoder.TEXT -> new String(in, skip(rest), (int) rest, UTF_8);
            case Encoder.NUMBER -> Long.toString(rest);
            case Encoder.DATE -> date((int) signed(rest));
            default -> rest == 0 ? null : units(rest);
        };
    }

    private static String date(int packed) {
        int digits = ((packed >> 9) + Encoder.FIRST_YEAR) * 10_000 + (packed >> 5 & 15) * 100 + (packed & 31);
        char[] text = new char[10];
        for (int i = text.length - 1; i >= 0; i--) {
            if (i == 4 || i == 7) {
                text[i] = '-';
            } else {
                text[i] = (char) ('0' + digits % 10);
                digits /= 10;
            }
        }
        return new String(text);
    }

    private String units(long count) {
        StringBuilder units = new StringBuilder();
        for (long left = count; left > 0; left--) {
            units.append((char) count());
        }
        return units.toString();
    }

    /** A value that is not NULL. */
    public String name() {
        return Objects.requireNonNull(value());
    }

    public @Nullable Instant moment() {
        long head = count();
        long time = signed(head >>> 2);
        return switch ((int) head & 3) {
            case 0 -> null;
            case 1 -> Instant.ofEpochSecond(time * Encoder.SECONDS_OF_DAY);
            case 2 -> Instant.ofEpochSecond(time);
            default -> Instant.ofEpochSecond(time, count());
        };
    }

    public <T> List<T> list(Supplier<T> reader) {
        List<T> items = new ArrayList<>();
        for (long left = count(); left > 0; left--) {
            items.add(reader.get());
        }
        return items;
    }

    public SegmentState state() {
        long flags = count();
        long keyId = (flags & 1) == 0 ? 0 : count();
        List<Long> older = flags >>> 4 == 0 ? List.of() : new ArrayList<>();
        for (long left = flags >>> 4; left > 0; left--) {
            older.add(count());
        }
        return new SegmentState(keyId, (flags & 2) != 0, (flags & 4) != 0, (flags & 8) != 0, older);
    }
}
