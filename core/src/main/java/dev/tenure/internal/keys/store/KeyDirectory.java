package dev.tenure.internal.keys.store;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.keys.master.FileHolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The directory of an embedded key store, which only its owner may read. */
public record KeyDirectory(Path path) {
    private static final int MAX_LINKS = 40;

    Path database() {
        return path.resolve("keys.db");
    }

    public FileHolder master() {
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

    /** SQLite deletes and overwrites its side files, and a master key in one would go with it. Without a directory, only the name can tell. */
    public static void checkMasterFiles(List<MasterKeyHolder> holders, Optional<Path> directory) {
        String database = directory
                .map(path -> resolved(new KeyDirectory(path).database()).toString())
                .orElse("");
        for (MasterKeyHolder holder : holders) {
            if (holder instanceof FileHolder master) {
                Path file = resolved(master.file());
                if (Stream.of("", "-wal", "-shm", "-journal")
                        .anyMatch(suffix -> file.toString().equalsIgnoreCase(database + suffix)
                                || String.valueOf(file.getFileName()).equalsIgnoreCase("keys.db" + suffix))) {
                    throw new TenureException("The master key cannot be kept in " + master.file()
                            + ", which is a file of a key store's own database. Name another file.");
                }
            }
        }
    }

    /** Where a path leads, even if it or the target of a link does not exist yet. */
    public static Path resolved(Path path) {
        try {
            Path target = path.toAbsolutePath();
            for (int links = 0; links < MAX_LINKS && Files.isSymbolicLink(target); links++) {
                target = target.resolveSibling(Files.readSymbolicLink(target));
            }
            Path parent = target.getParent();
            return Files.exists(target) || parent == null || (Files.isSymbolicLink(parent) && !Files.exists(parent))
                    ? target.toFile().getCanonicalFile().toPath()
                    : resolved(parent).resolve(target.getFileName()).normalize();
        } catch (IOException e) {
            throw new KeyStoreUnreachableException(
                    "The path " + path + " cannot be followed: " + e + ". Check its links.", e);
        }
    }
}
