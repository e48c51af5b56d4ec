package dev.tenure.internal.backup.application;

import dev.tenure.BackupKeyHolder;
import dev.tenure.Backups;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.database.DatabaseSession;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * One run of the scheduled backup. It writes a data backup and then a key backup into one directory, and deletes the
 * oldest ones there.
 *
 * @param keep how many of each stay
 * @param prove {@link #IN_MEMORY}, the URL of an empty database, or empty for no proof
 */
public record ScheduledBackup(
        Path directory, int keep, String prove, @Nullable BackupKeyHolder holder) {
    public static final String IN_MEMORY = "true";
    private static final String UNSOUND = ".unsound";

    /** Returns what each backup found; nothing if it is another node's turn. */
    public List<Backups.Report> run(ApplicationBackups backups, Instant scheduled) {
        Maintenance maintenance = backups.source().get();
        check(maintenance.installation().keys());
        try (KeptConnection connection = new KeptConnection(backups.url())) {
            OptionalLong turn = new ScheduledBackupClaim(
                            maintenance.installation(), new DatabaseSession(new Sql(connection.take())))
                    .claim(scheduled);
            return turn.isEmpty() ? List.of() : both(backups, maintenance, turn.getAsLong());
        } catch (IOException e) {
            throw new TenureException("Could not tidy " + directory + ": " + e + ". Check the rights there.", e);
        }
    }

    /** Refuses places that will not do. */
    public void check(KeyStore store) {
        new KeyBackup(store, Optional.empty(), 1, holder).check(directory);
        if (!Files.isWritable(directory)) {
            throw new TenureException("The directory " + directory + " cannot be written. Check the rights there.");
        }
    }

    /** The keys come last, so that they open the data, and are backed up even if the data could not be. */
    private List<Backups.Report> both(ApplicationBackups backups, Maintenance maintenance, long turn)
            throws IOException {
        Installation installation = maintenance.installation();
        boolean primary = maintenance.spaces().run(Workspace::pairingState).mayDestroy();
        // A staging copy with the same settings must not push the primary's backups out, even once it is confirmed.
        String mark = (primary ? "" : "copy-")
                + Digests.of(List.of(
                                installation.instance().instanceId(),
                                installation.keys().backups().lineage()))
                        .substring(0, 8)
                + "-";
        String prefix = "data-" + mark;
        Path file = directory.resolve(prefix
                + DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmss'Z'", Locale.ROOT)
                        .withZone(ZoneOffset.UTC)
                        .format(installation.settings().clock().instant())
                + String.format(Locale.ROOT, "-%08d.dump", turn));
        Backups.Report data = attempt(
                file,
                () -> prove.isEmpty()
                        ? backups.take(file)
                        : prove.equals(IN_MEMORY) ? backups.takeAndProve(file) : backups.takeAndProve(file, prove));
        if (!data.isSound() && Files.exists(file)) {
            data = new Backups.Report(
                    Files.move(file, file.resolveSibling(file.getFileName() + UNSOUND)),
                    data.proved(),
                    data.problems(),
                    data.notes());
        }
        Backups.Report keys = attempt(directory, () -> backups.keysInto(directory, mark, holder));
        if (primary) {
            if (Files.exists(data.file())) {
                prune(
                        named(prefix + "\\d{8}T\\d{6}Z-\\d+\\.dump" + (data.isSound() ? "" : Pattern.quote(UNSOUND))),
                        data.file());
            }
            pruneKeys(installation.keys(), named("keys-" + mark + "\\d{8}T\\d{6}Z-\\p{XDigit}{6}\\.backup"), keys);
        }
        return List.of(data, keys);
    }

    private static Backups.Report attempt(Path place, Supplier<Backups.Report> backup) {
        try {
            return backup.get();
        } catch (TenureException e) {
            return new Backups.Report(place, false, List.of(String.valueOf(e.getMessage())), List.of());
        }
    }

    /** Whatever a holder may have the key of stays: the backups in force, and of the attempts that failed since, the first and the newest. */
    private void pruneKeys(KeyStore store, List<Path> files, Backups.Report taken) throws IOException {
        Set<String> inForce = store.backups().remembered().stream()
                .map(entry -> entry.id().toString())
                .collect(Collectors.toSet());
        List<Path> needed = new ArrayList<>(
                files.stream().filter(file -> isAmong(inForce, file)).toList());
        if (!taken.isSound()) {
            files.stream()
                    .takeWhile(file -> !needed.contains(file))
                    .reduce((newer, older) -> older)
                    .ifPresent(needed::add);
        }
        for (Path old : files.stream()
                .filter(file -> !Objects.equals(file.getFileName(), taken.file().getFileName()))
                .skip(taken.isSound() ? keep - 1L : keep)
                .filter(file -> !needed.contains(file))
                .toList()) {
            Files.deleteIfExists(old);
        }
    }

    /** One that cannot be read now may be. */
    private static boolean isAmong(Set<String> backups, Path file) {
        try {
            return backups.contains(KeyBackupFile.header(file).uuid().toString());
        } catch (TenureException unreadable) {
            return true;
        }
    }

    /** Newest first. */
    private List<Path> named(String pattern) throws IOException {
        return ScratchDirectory.list(directory).stream()
                .filter(file -> String.valueOf(file.getFileName()).matches(pattern))
                .sorted(Comparator.reverseOrder())
                .toList();
    }

    /** The one just written stays, even if the clock has gone back. */
    private void prune(List<Path> files, Path newest) throws IOException {
        for (Path old : files.stream()
                .filter(file -> !Objects.equals(file.getFileName(), newest.getFileName()))
                .skip(keep - 1L)
                .toList()) {
            Files.deleteIfExists(old);
        }
    }

    /** The URL of the proof may hold a password. */
    @Override
    public String toString() {
        return "backups into " + directory;
    }
}
