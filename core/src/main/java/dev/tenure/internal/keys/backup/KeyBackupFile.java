package dev.tenure.internal.keys.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonParseException;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.crypto.SealedStreams;
import jakarta.annotation.Nullable;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * The file format of a key backup: a line that names the format, a line of JSON, and the store's content as an
 * encrypted stream, which also authenticates those two lines.
 *
 * @param escrow the backup key as the escrow servers can release it; null if it was not escrowed
 */
public record KeyBackupFile(
        String id, String store, Instant at, @Nullable String escrow) {
    private static final String MAGIC = "tenure key backup ";
    private static final String FORMAT = MAGIC + 1;
    private static final int MAX_LINE = 1 << 20;

    public UUID uuid() {
        return UUID.fromString(id);
    }

    public static KeyBackupFile header(Path file) {
        try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
            String format = line(in);
            if (!format.equals(FORMAT)) {
                throw new TenureException(
                        file
                                + (format.matches(MAGIC + "\\d+")
                                        ? " was written by a newer Tenure. Upgrade this one."
                                        : " is not a key backup, or was saved again as text. Give a file that `tenure keys backup` wrote."));
            }
            KeyBackupFile header = Json.read(line(in), KeyBackupFile.class);
            if (header == null
                    || header.id == null
                    || header.at == null
                    || !header.uuid().toString().equals(header.id)) {
                throw damaged(file);
            }
            return header;
        } catch (JsonParseException | DateTimeException | IllegalArgumentException | UnsupportedOperationException e) {
            throw damaged(file);
        } catch (NoSuchFileException e) {
            throw new TenureException("There is no file " + file + ". Give the path of a key backup.", e);
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e + ". Check the path.", e);
        }
    }

    /** Returns the digest of the image. */
    byte[] write(Path file, Key key, Consumer<OutputStream> image) throws IOException {
        MessageDigest digest = Digests.sha256();
        byte[] head = (FORMAT + "\n" + Json.write(this) + "\n").getBytes(UTF_8);
        try (OutputStream out = Files.newOutputStream(file, StandardOpenOption.CREATE_NEW)) {
            out.write(head);
            try (OutputStream sealed = new DigestOutputStream(SealedStreams.seal(key, head, out), digest)) {
                image.accept(sealed);
            }
        }
        return digest.digest();
    }

    /** Opens all of it, and returns the digest of the image. */
    public static byte[] check(Path file, Key key) {
        MessageDigest digest = Digests.sha256();
        read(file, key, image -> {
            try {
                image.transferTo(new DigestOutputStream(OutputStream.nullOutputStream(), digest));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        return digest.digest();
    }

    public static void read(Path file, Key key, Consumer<InputStream> image) {
        try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
            byte[] head = (line(in) + "\n" + line(in) + "\n").getBytes(UTF_8);
            image.accept(SealedStreams.open(key, head, in));
        } catch (IOException | UncheckedIOException e) {
            throw damaged(file);
        }
    }

    private static TenureException damaged(Path file) {
        return new TenureException(file
                + " was cut short or altered, or the key is not its own. Nothing was changed. Use another copy of it.");
    }

    private static String line(InputStream in) throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int next = in.read(); next >= 0 && next != '\n' && line.size() < MAX_LINE; next = in.read()) {
            line.write(next);
        }
        return line.toString(UTF_8);
    }
}
