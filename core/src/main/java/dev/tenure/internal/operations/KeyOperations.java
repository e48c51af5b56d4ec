package dev.tenure.internal.operations;

import dev.tenure.internal.backup.keys.KeyBackupRun;
import dev.tenure.internal.backup.keys.KeyStoreRestore;
import dev.tenure.internal.backup.restore.KeyRecovery;
import dev.tenure.internal.engine.CommandAccess;
import dev.tenure.internal.engine.KeyUpkeep;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.operations.host.KeyBackupRequest;
import dev.tenure.internal.operations.host.KeySplit;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;

/** The key store: listing, backing up, restoring, rotating, moving and pruning its keys. */
public final class KeyOperations {
    private final CommandAccess access;

    KeyOperations(CommandAccess access) {
        this.access = access;
    }

    public WordedReport list(long after, int limit) {
        return new KeyUpkeep(access).list(after, limit);
    }

    /**
     * Takes a key backup. Its key counts as handed out only if {@code print} returns.
     *
     * @param paper how to print its key; null for not at all
     * @param retireHolders whether the keys that earlier holders were given are destroyed
     */
    public void backUp(
            Path file,
            KeyBackupRequest request,
            @Nullable KeySplit paper,
            boolean retireHolders,
            Consumer<WordedReport> print) {
        access.checkKeysAreCurrent();
        withBackups(backups -> backups.take(file, request, paper, retireHolders, print));
    }

    /** Prints the key of a key backup, or without a file that of the newest. It counts as handed out only if {@code print} returns. */
    public void printKey(@Nullable Path from, KeySplit split, Consumer<WordedReport> print) {
        Optional<UUID> wanted =
                Optional.ofNullable(from).map(file -> KeyBackupFile.header(file).uuid());
        withBackups(backups -> backups.printKey(wanted, from, split, print));
    }

    private void withBackups(Consumer<KeyBackupRun> work) {
        access.withKeys(store -> {
            work.accept(new KeyBackupRun(store, access.input().environment()));
            return true;
        });
    }

    /** Makes a new key store from a key backup and a file with its key. With a database, it replays what happened since. */
    public WordedReport restoreFromPaper(Path from, Path papers) {
        return replay(KeyStoreRestore.fromPaper(access.settings().keys(), from, papers));
    }

    /** The same with the key from the escrow servers that a file names. */
    public WordedReport restoreFromEscrow(Path from, Path site) {
        return replay(KeyStoreRestore.fromEscrow(
                access.settings().keys(), from, site, access.input().environment()));
    }

    private WordedReport replay(KeyStoreRestore restored) {
        return access.isSetUp()
                ? restored.after(() -> access.withEngine(engine -> new KeyRecovery(engine.maintenance()).run()))
                : restored.withoutDatabase();
    }

    public WordedReport rotate(boolean retireLost) {
        return new KeyUpkeep(access).rotate(retireLost);
    }

    /**
     * Moves the key store, and empties the old one.
     *
     * @param target the settings that name the new place and its master key
     */
    public WordedReport move(Map<String, Object> target, boolean newHolder) {
        return new KeyUpkeep(access).move(target, newHolder);
    }

    public WordedReport prune(Function<ZoneId, Instant> before, boolean confirm, boolean scheduled) {
        return new KeyUpkeep(access).prune(before, confirm, scheduled);
    }
}
