package dev.tenure.internal.keystore;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.TenureException;
import dev.tenure.internal.crypto.Key;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HexFormat;
import java.util.stream.Stream;

/** The directory of an embedded key store, which only its owner may read. */
record KeyDirectory(Path path) {

    private static final String MASTER_FORMAT = "tenure-master-key 1 ";

    static KeyDirectory at(String location) {
        if (location.startsWith("jdbc:")) {
            throw new TenureException(
                    "A key store behind a JDBC URL is not supported yet. Give a directory as the key location.");
        }
        try {
            return new KeyDirectory(Path.of(location).toAbsolutePath().normalize());
        } catch (InvalidPathException e) {
            throw new TenureException("The key location is not a valid path. Give a directory.", e);
        }
    }

    Path database() {
        return path.resolve("keys.db");
    }

    /** Changes when the file is replaced, and throws when it is gone. */
    String identity() {
        try {
            return String.valueOf(
                    Files.readAttributes(database(), BasicFileAttributes.class).fileKey());
        } catch (IOException e) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + path + " cannot be reached, so nothing was changed."
                            + " Put it back and try again.",
                    e);
        }
    }

    /** Reads the master key. A new store's files are made first, if that is asked for. */
    Key master(boolean create) {
        Path file = path.resolve("master.key");
        try {
            if (!Files.exists(database())) {
                if (!create) {
                    throw new KeyStoreUnreachableException(
                            "There is no key store in " + path + ", but this database has one."
                                    + " Give the directory that holds its keys.db and master.key.",
                            null);
                }
                create(file);
            }
            String text = new String(Files.readAllBytes(file), UTF_8)
                    .replace("\uFEFF", "")
                    .strip();
            if (!text.matches(MASTER_FORMAT + "\\p{XDigit}{64}")) {
                throw new TenureException(
                        file + " is not a master key that this Tenure can read. Put the original file back.");
            }
            return new Key(HexFormat.of().parseHex(text.substring(MASTER_FORMAT.length())));
        } catch (IOException e) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + path + " cannot be opened: " + e
                            + ". Check that the directory is there, with its master.key, and that this user may write to it.",
                    e);
        }
    }

    private void create(Path master) throws IOException {
        Files.createDirectories(path);
        try (Stream<Path> files = Files.list(path)) {
            if (files.anyMatch(
                    file -> !file.getFileName().toString().matches("master.*|keys\\.db.*|lost\\+found|\\..*"))) {
                throw new TenureException(
                        path + " holds other files. Give the key store a directory of its own, which no data"
                                + " backup includes.");
            }
        }
        restrict(path, "rwx------");
        // A link cannot replace a file, so of two nodes that start at once only one sets the master key.
        Path draft = Files.createTempFile(path, "master", ".new");
        try {
            Files.writeString(
                    draft,
                    MASTER_FORMAT + HexFormat.of().formatHex(Key.random().material()) + "\n",
                    StandardOpenOption.WRITE,
                    StandardOpenOption.SYNC);
            Files.createLink(master, draft);
        } catch (FileAlreadyExistsException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.DEBUG, "Another node made the master key first");
        } finally {
            Files.delete(draft);
        }
        Files.write(database(), new byte[0], StandardOpenOption.CREATE, StandardOpenOption.APPEND);
        restrict(database(), "rw-------");
    }

    private static void restrict(Path file, String permissions) throws IOException {
        if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(permissions));
        }
    }
}
