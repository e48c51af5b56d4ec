package dev.tenure.internal.keys.backup;

import dev.tenure.BackupKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.paper.PaperKeys;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.keys.store.KeyStore;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Takes one backup of the key store, as an encrypted file. The keys of older key backups are destroyed only once this
 * one has been read back from the disk.
 *
 * @param escrow where its key goes, if anywhere
 * @param keep how many backup keys the store remembers
 * @param holder who takes its key in place of the last one, if anyone
 */
public record KeyBackup(
        KeyStore store,
        Optional<Function<KeyBackups.Entry, Escrowed>> escrow,
        int keep,
        @Nullable BackupKeyHolder holder) {
    /**
     * What was written.
     *
     * @param escrowedUntil null if it was not escrowed
     * @param forgotten the earlier backups whose keys the store no longer has
     */
    public record Report(
            String id,
            String file,
            Instant at,
            @Nullable Instant escrowedUntil,
            List<KeyBackups.Forgotten> forgotten,
            List<String> warnings) {}

    /** A backup key as escrow servers can release it, and until when they do. */
    public record Escrowed(String json, Instant until, List<String> warnings) {}

    /** Under a name of its own in a directory. */
    public Report into(Path directory) {
        return into(directory, "");
    }

    /** The same with a mark before the time in its name. */
    public Report into(Path directory, String mark) {
        String time = DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss'Z'", Locale.ROOT)
                .withZone(ZoneOffset.UTC)
                .format(store.source().clock().instant());
        return write(
                directory.resolve(
                        "keys-" + mark + time + "-" + HexFormat.of().formatHex(Key.randomBytes(3)) + ".backup"),
                entry -> {});
    }

    /** Refuses a directory that would not do, before any work is spent. */
    public void check(Path directory) {
        try {
            if (!Files.isDirectory(directory)) {
                throw new TenureException(
                        "The directory " + directory + " does not exist. Create it, or choose another.");
            }
            if (holder instanceof BackupKeyFileHolder file) {
                file.check(store, directory);
            }
            Optional<Path> own = store.source().directory();
            if (own.isPresent() && directory.toRealPath().startsWith(own.get().toRealPath())) {
                throw new TenureException(
                        directory
                                + " is in the key store, so a key backup there would be lost with it. Choose a place elsewhere.");
            }
        } catch (IOException e) {
            throw new TenureException("Could not use " + directory + ": " + e + ". Check the rights there.", e);
        }
    }

    /** The paper is prepared first, since that can refuse. */
    public Report write(Path target, Consumer<KeyBackups.Entry> paper) {
        Path file = target.toAbsolutePath();
        Path directory = Objects.requireNonNullElse(file.getParent(), file);
        check(directory);
        if (Files.exists(file)) {
            throw new TenureException(
                    file + " exists already, and a backup never replaces a file. Choose another name.");
        }
        KeyBackups backups = store.backups();
        KeyBackups.Entry entry = backups.begin();
        Optional<Escrowed> sealed;
        try (ScratchDirectory scratch = new ScratchDirectory(directory)) {
            paper.accept(entry);
            sealed = escrow.map(servers -> servers.apply(entry));
            Path partial = scratch.next();
            byte[] written = new KeyBackupFile(
                            entry.id().toString(),
                            store.id(),
                            entry.at(),
                            sealed.map(Escrowed::json).orElse(null))
                    .write(partial, entry.key(), backups::export);
            ScratchDirectory.sync(partial);
            if (!Arrays.equals(written, KeyBackupFile.check(partial, entry.key()))) {
                throw new IOException("it reads back otherwise than it was written");
            }
            if (sealed.isPresent()) {
                backups.handOut(entry.id(), sealed.map(Escrowed::until).orElse(null));
            }
            Files.move(partial, file);
            ScratchDirectory.sync(directory);
        } catch (IOException | UncheckedIOException e) {
            backups.abandon(entry.id());
            throw new TenureException(
                    "Could not write " + file + ": " + e.getMessage()
                            + ". Earlier key backups stay as they were. Check the space and the rights there.",
                    e);
        } catch (TenureException e) {
            backups.abandon(entry.id());
            throw e;
        }
        if (holder != null) {
            handOver(holder, entry, file);
        }
        List<KeyBackups.Forgotten> forgotten = backups.confirm(entry.id(), keep);
        return new Report(
                entry.id().toString(),
                file.toString(),
                entry.at(),
                sealed.map(Escrowed::until).orElse(null),
                forgotten,
                Stream.of(
                                sealed.map(Escrowed::warnings).orElse(List.of()),
                                backups.otherHolders(entry.id()),
                                store.safety().warnings())
                        .flatMap(List::stream)
                        .toList());
    }

    /** A holder that fails may have either key, so both backups stay, and neither counts as forgotten. */
    private void handOver(BackupKeyHolder holder, KeyBackups.Entry entry, Path file) {
        // The name of a lambda's or a proxy's class goes on differently in each run.
        String name = holder instanceof BackupKeyFileHolder keyFile
                ? keyFile.name()
                : holder.getClass().getName().replaceFirst("\\$\\$.*|(jdk\\.proxy|com\\.sun\\.proxy).*", "");
        KeyBackups backups = store.backups();
        backups.offer(entry.id(), name);
        // A later backup may have reached the holder first, and its key must be the one that stays.
        for (Optional<KeyBackups.Entry> next = Optional.of(entry);
                next.isPresent();
                next = backups.offeredAfter(next.get().id(), name)) {
            replace(holder, next.get(), file);
        }
    }

    private void replace(BackupKeyHolder holder, KeyBackups.Entry entry, Path file) {
        try {
            holder.replace(
                    store.id(), PaperKeys.print(entry.id(), entry.key(), 1, 1).get(0));
        } catch (Exception e) {
            // Another's message may quote the key.
            throw new TenureException("The key of " + file + " was not handed to its holder. "
                    + (holder instanceof BackupKeyFileHolder
                            ? e.getMessage()
                            : "It failed with " + e.getClass().getName() + ".")
                    + " The earlier key backup stays in force. See to the holder, and take another.");
        }
        store.backups().handOut(entry.id(), null);
    }
}
