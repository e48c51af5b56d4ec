package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.keys.crypto.Key;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A directory of small files that only its owner may read. Every change is on disk before its method returns. */
record PrivateDirectory(Path path) {
    /** The ending of a file that is not yet whole. */
    static final String DRAFT = ".draft";

    void create() throws IOException {
        Files.createDirectories(path);
        if (isPosix()) {
            Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwx------"));
        }
        sync(path.resolve(".."));
    }

    List<String> names() throws IOException {
        try (Stream<Path> files = Files.list(path)) {
            return files.map(file -> file.getFileName().toString()).sorted().toList();
        }
    }

    /** The 32 bytes that follow a format's name, or empty if the file is missing or holds anything else. */
    Optional<Key> read(String name, String format) throws IOException {
        try {
            String text = new String(Files.readAllBytes(path.resolve(name)), UTF_8).strip();
            return text.matches(format + " [0-9a-f]{64}")
                    ? Optional.of(EscrowProtocol.key(text.substring(format.length() + 1)))
                    : Optional.empty();
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }

    /** Writes a file whole or not at all. */
    void write(String name, String format, Key value) throws IOException {
        Path draft = Files.createTempFile(path, ".", DRAFT);
        Files.writeString(
                draft,
                format + " " + EscrowProtocol.hex(value) + "\n",
                StandardOpenOption.WRITE,
                StandardOpenOption.SYNC);
        rename(draft.getFileName().toString(), name);
    }

    void rename(String from, String to) throws IOException {
        Files.move(path.resolve(from), path.resolve(to), StandardCopyOption.ATOMIC_MOVE);
        sync(path);
    }

    /** Overwrites a file where it lies, then removes it. */
    void destroy(String name) throws IOException {
        Path file = path.resolve(name);
        Files.write(
                file,
                new byte[Math.toIntExact(Files.size(file))],
                StandardOpenOption.WRITE,
                StandardOpenOption.SYNC,
                LinkOption.NOFOLLOW_LINKS);
        Files.delete(file);
        sync(path);
    }

    private void sync(Path directory) throws IOException {
        // Windows cannot open a directory.
        if (isPosix()) {
            try (FileChannel channel = FileChannel.open(directory)) {
                channel.force(true);
            }
        }
    }

    private boolean isPosix() {
        return path.getFileSystem().supportedFileAttributeViews().contains("posix");
    }
}
