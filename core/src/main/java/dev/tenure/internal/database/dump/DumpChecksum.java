package dev.tenure.internal.database.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.util.HexFormat;

/**
 * Appends a line with the SHA-256 of a dump, and checks it. pg_restore itself checks only the compressed rows, and
 * never reads as far as this line.
 */
public final class DumpChecksum {
    private static final String MARK = "\ntenure";
    private static final String START = MARK + "-sha256 1 ";
    private static final int LENGTH = START.length() + 65;

    /** The line before it, in a dump whose shadows were seen to equal the live rows. */
    private static final String COMPARED = "\ncompared-by-tenure 1";

    private DumpChecksum() {}

    /** Whether a dump that has passed its check says so. */
    public static boolean saysCompared(Path file) throws IOException {
        long at = Files.isRegularFile(file) ? Files.size(file) - LENGTH - COMPARED.length() : -1;
        if (at < 0) {
            return false;
        }
        try (InputStream in = Files.newInputStream(file)) {
            in.skipNBytes(at);
            return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1).startsWith(COMPARED + START);
        }
    }

    public static void append(Path file) {
        try {
            Files.writeString(file, COMPARED, StandardOpenOption.APPEND);
            Files.writeString(file, lineFor(file, Files.size(file)), StandardOpenOption.APPEND);
        } catch (IOException e) {
            throw new TenureException(
                    "Could not write " + file + ": " + e + ". Check the space and the rights there.", e);
        }
    }

    /** A dump without the line passes: pg_dump alone made it, or it was cut short, which pg_restore finds. */
    public static void check(Path file) {
        if (!Files.isRegularFile(file)) {
            return;
        }
        try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
            byte[] last = new byte[(int) Math.min(LENGTH, in.length())];
            long size = in.length() - last.length;
            in.seek(size);
            in.readFully(last);
            String line = new String(last, StandardCharsets.ISO_8859_1);
            if (line.contains(MARK) && !line.equals(lineFor(file, size))) {
                throw new TenureException(file
                        + " was cut short or changed after it was written. Use another copy of the backup. If there is none, remove its last"
                        + " line, which holds the checksum, restore it, and check the result.");
            }
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e + ". Use another copy of the backup.", e);
        }
    }

    private static String lineFor(Path file, long size) throws IOException {
        MessageDigest digest = Digests.sha256();
        try (InputStream in = Files.newInputStream(file)) {
            for (long left = size; left > 0; left -= 1 << 16) {
                digest.update(in.readNBytes((int) Math.min(left, 1 << 16)));
            }
        }
        return START + HexFormat.of().formatHex(digest.digest()) + "\n";
    }
}
