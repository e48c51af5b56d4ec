package dev.tenure.internal.keystore;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.TenureException;
import dev.tenure.internal.master.FileHolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.stream.Stream;

/** The directory of an embedded key store, which only its owner may read. */
record KeyDirectory(Path path) {
    Path database() {
        return path.resolve("keys.db");
    }

    FileHolder master() {
        return new FileHolder(path.resolve("master.key"), true);
    }

    /** Makes the directory and an empty database, unless they are there. */
    void create() {
        try {
            if (Files.exists(database())) {
                return;
            }
            Files.createDirectories(path);
            try (Stream<Path> files = Files.list(path)) {
                if (files.anyMatch(
                        file -> !file.getFileName().toString().matches("master.*|keys\\.db.*|lost\\+found|\\..*"))) {
                    throw new TenureException(
                            path
                                    + " holds other files. Give the key store a directory of its own, which no data backup includes.");
                }
            }
            restrict(path, "rwx------");
            Files.write(database(), new byte[0], StandardOpenOption.CREATE, StandardOpenOption.APPEND);
            restrict(database(), "rw-------");
        } catch (IOException e) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + path + " cannot be made: " + e + ". Check that this user may write there.",
                    e);
        }
    }

    private static void restrict(Path file, String permissions) throws IOException {
        if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
            Files.setPosixFilePermissions(file, PosixFilePermissions.fromString(permissions));
        }
    }
}
