package dev.tenure.internal.database.dump;

import java.io.ByteArrayOutputStream;
import java.util.HexFormat;

/** One value of a dumped row, as the dump spells it once its quoting is removed. */
public record DumpField(String text) {
    public long number() {
        return Long.parseLong(text);
    }

    public byte[] bytes() {
        if (text.startsWith("\\x")) {
            return HexFormat.of().parseHex(text.substring(2));
        }
        // Under bytea_output = escape, a byte is itself, a doubled backslash, or a backslash and three octal
        // digits.
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        int at = 0;
        while (at < text.length()) {
            int length = text.charAt(at) != '\\' ? 1 : text.charAt(at + 1) == '\\' ? 2 : 4;
            bytes.write(length == 4 ? Integer.parseInt(text, at + 1, at + 4, 8) : text.charAt(at));
            at += length;
        }
        return bytes.toByteArray();
    }
}
