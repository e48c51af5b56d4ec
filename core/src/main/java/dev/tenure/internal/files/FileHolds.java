package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.store.KeyStore;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/** Places, lists and releases holds on files. They live in the key store alone. */
public final class FileHolds {
    /** Confirms a hold, with how many files and dumps have keys there now. Later ones are held too. */
    public record Receipt(String name, String path, long files) {}

    /** One path under a hold. */
    public record Held(String name, String reason, Instant placedAt, String path) {}

    private final FileKeys keys;
    private final Clock clock;

    public FileHolds(KeyStore store) {
        this.keys = new FileKeys(store);
        this.clock = store.source().clock();
    }

    public Receipt place(String name, Path path, String reason) {
        requireText(name, "hold's name");
        requireText(reason, "reason");
        PathScope scope = keys.scope(path);
        if (scope.name().gone() && keys.chains(scope).isEmpty()) {
            throw new TenureException(
                    scope.name() + " does not exist and has no keys, so no hold was placed. Check the path.");
        }
        FileHold hold = new FileHold(FileVault.newId(), name, reason, clock.instant(), scope);
        keys.write(vault -> {
            vault.place(hold);
            log(vault, "file-hold-placed", hold, reason);
            return true;
        });
        return new Receipt(name, scope.name().toString(), keys.chains(scope).size());
    }

    /** Returns whether there was such a hold on files. */
    public boolean release(String name, String reason) {
        requireText(reason, "reason");
        return keys.write(vault -> {
            List<FileHold> ended = vault.holds().stream()
                    .filter(hold -> hold.name().equals(name))
                    .toList();
            for (FileHold hold : ended) {
                vault.release(hold);
                log(vault, "file-hold-released", hold, reason);
            }
            return !ended.isEmpty();
        });
    }

    /** Oldest first. */
    public List<Held> list() {
        return keys.read(FileVault::holds).stream()
                .map(hold -> new Held(
                        hold.name(),
                        hold.reason(),
                        hold.placedAt(),
                        hold.scope().name().toString()))
                .toList();
    }

    private static void requireText(String text, String what) {
        if (text.isBlank()) {
            throw new TenureException("The " + what + " is empty. Give one; it goes into the ledger.");
        }
    }

    private void log(FileVault vault, String kind, FileHold hold, String reason) {
        vault.vault().log(clock.instant(), kind, Map.of("id", hold.id(), "name", hold.name(), "reason", reason));
    }
}
