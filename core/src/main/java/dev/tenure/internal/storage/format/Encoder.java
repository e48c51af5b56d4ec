package dev.tenure.internal.storage.format;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;

/** Writes the pieces of the stored formats. {@link Decoder} reads them back. */
public final class Encoder {
    /** What the lowest two bits before a value say of it. */
    static final int TEXT = 0;

    static final int NUMBER = 1;
    static final int DATE = 2;
    static final int OTHER = 3;

    static final int FIRST_YEAR = 2000;
    static final int SECONDS_OF_DAY = 86_400;

    private static final int MAX_DIGITS = 18;

    private byte[] out = new byte[96];
    private int size;

    /** A whole number in as few bytes as it needs: seven bits to a byte, the sign in the lowest bit. */
    public Encoder number(long value) {
        return count(signLast(value));
    }

    private static long signLast(long value) {
        return (value << 1) ^ (value >> 63);
    }

    /** A number that is seldom negative. */
    public Encoder count(long value) {
        long bits = value;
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
        return number(value.length).raw(value);
    }

    Encoder raw(byte[] value) {
        makeRoom(value.length);
        System.arraycopy(value, 0, out, size, value.length);
        size += value.length;
        return this;
    }

    /** A column's text. A number or a date takes fewer bytes, if its text can be made again exactly. */
    public Encoder value(@Nullable String text) {
        if (text == null) {
            return count(OTHER);
        }
        int length = text.length();
        if (length == 10 && text.charAt(4) == '-' && text.charAt(7) == '-') {
            long year = digits(text, 0, 4);
            long month = digits(text, 5, 7);
            long day = digits(text, 8, 10);
            if ((year | month | day) >= 0 && month < 16 && day < 32) {
                return count(signLast(((year - FIRST_YEAR) * 16 + month) * 32 + day) << 2 | DATE);
            }
        } else if (length > 0 && length <= MAX_DIGITS && (length == 1 || text.charAt(0) != '0')) {
            long number = digits(text, 0, length);
            if (number >= 0) {
                return count(number << 2 | NUMBER);
            }
        }
        if (isUnicode(text)) {
            byte[] utf8 = text.getBytes(UTF_8);
            return count((long) utf8.length << 2 | TEXT).raw(utf8);
        }
        count((long) length << 2 | OTHER);
        text.chars().forEach(this::count);
        return this;
    }

    /** H2 stores Java strings as they are, half a surrogate pair too, which UTF-8 turns into a question mark. */
    private static boolean isUnicode(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (Character.isSurrogate(text.charAt(i))) {
                return new String(text.getBytes(UTF_8), UTF_8).equals(text);
            }
        }
        return true;
    }

    /** Negative unless all are digits. */
    private static long digits(String text, int from, int to) {
        long number = 0;
        for (int i = from; i < to; i++) {
            char digit = text.charAt(i);
            if (digit < '0' || digit > '9') {
                return -1;
            }
            number = number * 10 + digit - '0';
        }
        return number;
    }

    /** None, days, seconds, or seconds and nanoseconds. */
    public Encoder moment(@Nullable Instant value) {
        if (value == null) {
            return count(0);
        }
        long seconds = value.getEpochSecond();
        int nanos = value.getNano();
        if (nanos != 0) {
            return count(signLast(seconds) << 2 | 3).count(nanos);
        }
        return seconds % SECONDS_OF_DAY == 0
                ? count(signLast(seconds / SECONDS_OF_DAY) << 2 | 1)
                : count(signLast(seconds) << 2 | 2);
    }

    /** How many there are, and then each. */
    public Encoder values(List<String> texts) {
        count(texts.size());
        for (int i = 0; i < texts.size(); i++) {
            value(texts.get(i));
        }
        return this;
    }

    /** The same for numbers. */
    public Encoder counts(List<Long> numbers) {
        count(numbers.size());
        for (int i = 0; i < numbers.size(); i++) {
            count(numbers.get(i));
        }
        return this;
    }

    public Encoder state(SegmentState state) {
        count(bit(state.keyId() != 0, 1)
                | bit(state.shared(), 2)
                | bit(state.purged(), 4)
                | bit(state.erased(), 8)
                | (long) state.olderKeys().size() << 4);
        if (state.keyId() != 0) {
            count(state.keyId());
        }
        for (int i = 0; i < state.olderKeys().size(); i++) {
            count(state.olderKeys().get(i));
        }
        return this;
    }

    public static int bit(boolean set, int bit) {
        return set ? bit : 0;
    }

    /** With zeros up to the next multiple of a length, and at least one. */
    public byte[] toPaddedBytes(int multiple) {
        byte[] padded = new byte[(size / multiple + 1) * multiple];
        System.arraycopy(out, 0, padded, 0, size);
        return padded;
    }

    public byte[] toBytes() {
        return Arrays.copyOf(out, size);
    }

    private void makeRoom(int bytes) {
        if (size + bytes > out.length) {
            out = Arrays.copyOf(out, size + bytes + Math.min(size + 64, 1 << 20));
        }
    }
}
