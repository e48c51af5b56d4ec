package dev.tenure.internal.keys.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.BackupKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.common.WholeFile;
import dev.tenure.internal.keys.store.KeyStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;

/**
 * Keeps the key that opens the newest key backup in a file that only its owner can read, in the form that
 * {@code tenure keys restore --key} takes.
 */
public record BackupKeyFileHolder(Path path) implements BackupKeyHolder {
    private static final String HEADING = "The key of the newest key backup of key store ";

    /** Refuses a path where the key would share the fate of what it opens, and a file that holds something else. */
    public void check(KeyStore store, Path backups) {
        try {
            Path file = target();
            if (Files.isDirectory(backups) && file.startsWith(backups.toRealPath())) {
                throw new TenureException(
                        "The backup key would be in " + backups
                                + ", beside the backups. Every copy of them would then bring purged values back. Put the key on another volume, which no backup includes.");
            }
            Optional<Path> keys = store.source().directory();
            if (keys.isPresent() && file.startsWith(keys.get().toRealPath())) {
                throw new TenureException(
                        "The backup key would be in the key store, and be lost with it. Put it on another volume.");
            }
            Path directory = Objects.requireNonNullElse(file.getParent(), file);
            if (!Files.isDirectory(directory) || !Files.isWritable(directory)) {
                throw new TenureException("Could not use " + path + " for the backup key: " + directory
                        + " is no directory that can be written. Name another file, or check the rights there.");
            }
            if (Files.exists(file) && !isOf(store.id(), file)) {
                throw new TenureException(
                        path
                                + " exists, and is not this key store's backup key, so it was not replaced. Name another file.");
            }
        } catch (IOException e) {
            throw new TenureException(
                    "Could not use " + path + " for the backup key: " + e
                            + ". Create its directory, and check the rights there.",
                    e);
        }
    }

    @Override
    public void replace(String store, String key) throws IOException {
        String text = HEADING + store + "\n" + key + "\n";
        WholeFile.replace(target(), out -> out.write(text));
        if (!Files.readString(target()).equals(text)) {
            throw new IOException(path + " reads back otherwise than it was written.");
        }
    }

    /** The same by whichever link it is reached. */
    String name() {
        try {
            return target().toString();
        } catch (IOException e) {
            return path.toAbsolutePath().toString();
        }
    }

    /** Where it really is, whatever links lead there. */
    private Path target() throws IOException {
        Path file = path.toAbsolutePath();
        return Files.exists(file, LinkOption.NOFOLLOW_LINKS)
                ? file.toRealPath()
                : Objects.requireNonNullElse(file.getParent(), file)
                        .toRealPath()
                        .resolve(file.getFileName());
    }

    private static boolean isOf(String store, Path file) throws IOException {
        byte[] heading = (HEADING + store).getBytes(UTF_8);
        try (InputStream in = Files.newInputStream(file)) {
            byte[] start = in.readNBytes(heading.length);
            return start.length == 0 || Arrays.equals(start, heading);
        }
    }
}
