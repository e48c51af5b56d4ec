package dev.tenure.internal.database.dialect;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.ValueKind;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The bytes by which the locator indexes a row's primary key, in Java and in SQL. A whole number stands for itself, followed by the table's
 * id, so that it is short and new rows go side by side in the index. Any other key is hashed.
 */
public final class LocatorKey {
    private static final int HASH_BYTES = 16;
    private static final int MAX_DIGITS = 14;
    private static final int TABLES = 1 << 16;

    private LocatorKey() {}

    public static byte[] of(int table, RowKey key) {
        long number =
                key.parts().size() == 1 && table < TABLES ? number(key.parts().get(0)) : -1;
        if (number < 0) {
            return hash(table, key);
        }
        byte[] bytes = new byte[number >>> Integer.SIZE == 0 ? Long.BYTES - 2 : Long.BYTES];
        long bits = number * TABLES + table;
        for (int i = bytes.length - 1; i >= 0; i--, bits >>>= Byte.SIZE) {
            bytes[i] = (byte) bits;
        }
        return bytes;
    }

    public static byte[] hash(int table, RowKey key) {
        List<String> texts = new ArrayList<>(key.parts());
        texts.add(0, Integer.toString(table));
        return Arrays.copyOf(Digests.bytesOf(texts), HASH_BYTES);
    }

    public static boolean isHash(byte[] bytes) {
        return bytes.length == HASH_BYTES;
    }

    /** The key itself, from bytes that are no hash. */
    public static RowKey key(byte[] bytes) {
        long number = 0;
        for (int i = 0; i < bytes.length - 2; i++) {
            number = number << Byte.SIZE | (bytes[i] & 0xFF);
        }
        return new RowKey(Arrays.asList(Long.toString(number)));
    }

    /** Negative unless the text is how a number that is short enough is always written. */
    private static long number(@Nullable String text) {
        if (text == null
                || text.isEmpty()
                || text.length() > MAX_DIGITS
                || (text.length() > 1 && text.charAt(0) == '0')) {
            return -1;
        }
        long number = 0;
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) < '0' || text.charAt(i) > '9') {
                return -1;
            }
            number = number * 10 + text.charAt(i) - '0';
        }
        return number;
    }

    /** The same as an expression of PostgreSQL, over columns of the alias {@code r}. */
    public static String expression(Dialect dialect, int table, List<Column> columns, boolean always) {
        List<String> texts = columns.stream()
                .map(column -> dialect.values().select(column, "r." + dialect.quote(column.name())))
                .toList();
        String hash = Stream.concat(Stream.of("'" + table + "'"), texts.stream())
                .map(text -> "convert_to(" + text + ", 'UTF8')")
                .map(bytes -> "coalesce(int4send(length(" + bytes + ")) || " + bytes + ", int4send(-1))")
                .collect(Collectors.joining(" || ", "substr(sha256(", "), 1, " + HASH_BYTES + ")"));
        if (columns.size() > 1 || table >= TABLES) {
            return hash;
        }
        boolean whole = columns.get(0).kind() == ValueKind.INTEGER;
        String number = (whole ? "r." + dialect.quote(columns.get(0).name()) : texts.get(0)) + "::bigint";
        return "case when "
                + (whole
                        ? number + " between 0 and " + "9".repeat(MAX_DIGITS)
                        : texts.get(0) + " collate \"C\" ~ '^(0|[1-9][0-9]{0," + (MAX_DIGITS - 1) + "})$'")
                + " then substr(int8send(" + number + " * " + TABLES + " + " + table + "), case when " + number + " < "
                + (1L << Integer.SIZE) + " then 3 else 1 end)" + (whole && !always ? "" : " else " + hash) + " end";
    }
}
