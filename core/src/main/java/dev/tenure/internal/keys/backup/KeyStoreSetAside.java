package dev.tenure.internal.keys.backup;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.keys.store.KeyDirectory;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;

/**
 * Renames a key store so that a new one can take its location. The old one stays whole inside its own directory or
 * database, where no data backup reaches it.
 */
public record KeyStoreSetAside(KeySource source) {
    private static final DateTimeFormatter STAMP =
            DateTimeFormatter.ofPattern("uuuuMMdd_HHmmss", Locale.ROOT).withZone(ZoneOffset.UTC);

    /** Does so if it belongs to a database, and says where it is now. */
    public Optional<String> ifTaken() {
        try (KeyStore keys = KeyStore.open(source, true)) {
            if (keys.ownership().isFree()) {
                return Optional.empty();
            }
        }
        String name = STAMP.format(source.clock().instant()) + "_"
                + UUID.randomUUID().toString().substring(0, 8);
        return Optional.of(source.directory()
                .map(directory ->
                        moveFiles(directory, directory.resolve(".set-aside").resolve(name)))
                .orElseGet(() -> {
                    try (KeyStoreDatabase database = source.pool() != null
                            ? SupportedDatabases.keysBehind(source.pool())
                            : SupportedDatabases.keysAt(source.location())) {
                        return database.setAside(name) + " of " + source;
                    }
                }));
    }

    /** The master key is copied first and removed last, so that no crash parts the store from it. */
    private static String moveFiles(Path directory, Path target) {
        Path master = new KeyDirectory(directory).master().file();
        try {
            Files.createDirectories(target);
            if (Files.exists(master)) {
                Files.copy(master, target.resolve(master.getFileName()), StandardCopyOption.COPY_ATTRIBUTES);
            }
            for (String file : List.of("keys.db-journal", "keys.db-wal", "keys.db-shm", "keys.db")) {
                if (Files.exists(directory.resolve(file))) {
                    Files.move(directory.resolve(file), target.resolve(file));
                }
            }
            if (Files.exists(master) && !Files.isSymbolicLink(master)) {
                Files.move(master, target.resolve(master.getFileName()), StandardCopyOption.ATOMIC_MOVE);
            }
            return target.toString();
        } catch (IOException e) {
            throw new KeyStoreUnreachableException(
                    "The key store in " + directory + " cannot be set aside in " + target + ": " + e
                            + ". Nothing was deleted. Stop what uses it, and check that this user may write there.",
                    e);
        }
    }
}
