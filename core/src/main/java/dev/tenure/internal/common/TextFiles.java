package dev.tenure.internal.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads text as editors save it. */
public final class TextFiles {
    private static final int MAX_BYTES = 64 << 20;

    private TextFiles() {}

    /** Where the encoding would be a guess, it refuses. */
    public static String read(Path file) {
        return read(file, guess -> {
            throw new TenureException(file + " is not in UTF-8 or UTF-16. Save it as UTF-8.");
        });
    }

    /** Takes what is not Unicode for Windows-1252, and says so. */
    public static String read(Path file, Consumer<String> note) {
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(MAX_BYTES + 1);
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e + ". Check the path.", e);
        }
        if (bytes.length > MAX_BYTES) {
            throw new TenureException(file + " is larger than 64 MiB. Check that it is the right file, or split it.");
        }
        Charset unicode = unicode(bytes);
        return decode(bytes, unicode)
                .or(() -> {
                    // A file with some UTF-8 in it is damaged, not in a code page.
                    boolean legacy = unicode.equals(UTF_8)
                            && new String(bytes, UTF_8).chars().allMatch(c -> c < 128 || c == 0xFFFD);
                    Optional<String> text = legacy ? decode(bytes, Charset.forName("windows-1252")) : Optional.empty();
                    text.ifPresent(read -> note.accept(file + " is not in UTF-8, and was read as Windows-1252."));
                    return text;
                })
                .orElseThrow(() -> new TenureException(file + " is not text in UTF-8 or UTF-16. Save it as UTF-8."))
                .replaceFirst("^\uFEFF+", "")
                .replaceFirst("\u001A$", "")
                .replaceAll("\r++\n|\r", "\n");
    }

    /** Without a byte-order mark, UTF-16 shows in the zero byte of its first letter. */
    private static Charset unicode(byte[] bytes) {
        if (bytes.length < 2) {
            return UTF_8;
        }
        if ((bytes[0] == -1 && bytes[1] == -2) || (bytes[0] != 0 && bytes[1] == 0)) {
            return StandardCharsets.UTF_16LE;
        }
        return (bytes[0] == -2 && bytes[1] == -1) || bytes[0] == 0 ? StandardCharsets.UTF_16BE : UTF_8;
    }

    private static Optional<String> decode(byte[] bytes, Charset charset) {
        try {
            return Optional.of(
                            charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString())
                    .filter(text -> text.indexOf('\0') < 0);
        } catch (CharacterCodingException e) {
            return Optional.empty();
        }
    }
}
