package dev.tenure.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads text as editors save it. Where the encoding would be a guess, it refuses. */
public final class TextFiles {

    private TextFiles() {}

    public static String read(Path file) {
        try {
            byte[] bytes = Files.readAllBytes(file);
            boolean wide =
                    bytes.length > 1 && ((bytes[0] == -1 && bytes[1] == -2) || (bytes[0] == -2 && bytes[1] == -1));
            Charset charset = wide ? StandardCharsets.UTF_16 : UTF_8;
            String text = charset.newDecoder()
                    .decode(ByteBuffer.wrap(bytes))
                    .toString()
                    .replaceFirst("^\uFEFF+", "")
                    .replaceFirst("\u001A$", "");
            if (text.indexOf('\0') >= 0) {
                throw new CharacterCodingException();
            }
            return text.replaceAll("\r+\n|\r", "\n");
        } catch (CharacterCodingException e) {
            throw new TenureException(
                    file + " is not in UTF-8, or UTF-16 with a byte-order mark. Save it as UTF-8.", e);
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e + ". Check the path.", e);
        }
    }
}
