package dev.tenure.internal.backup.keys;

import dev.tenure.TenureException;
import dev.tenure.internal.backup.restore.KeyRecovery;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.common.TextFiles;
import dev.tenure.internal.escrow.KeyEscrow;
import dev.tenure.internal.files.RestoredFiles;
import dev.tenure.internal.keys.backup.KeyBackupFile;
import dev.tenure.internal.keys.backup.KeyStoreRelocation;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.paper.PaperKeys;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Makes a new key store from a key backup, whose key comes from paper or from the escrow servers. */
public final class KeyStoreRestore {
    private static final String LATER =
            "Later holds and erasures are replayed by the first `tenure sweep` on the database that owns the keys.";

    private final KeyBackupFile header;
    private final RestoredFiles files;
    private final ReportLines lines;

    private KeyStoreRestore(KeySource target, Path from, KeyBackupFile header, Key backupKey) {
        this.header = header;
        KeyBackupFile.check(from, backupKey);
        Instant until =
                Optional.ofNullable(header.escrow()).map(KeyEscrow::until).orElse(null);
        KeyBackupFile.read(
                from,
                backupKey,
                image -> KeyStoreRelocation.restore(
                        target, new KeyBackups.Entry(header.uuid(), header.at(), backupKey), until, image));
        lines = new ReportLines("Restored the key store in " + target + " as it was on " + header.at() + ".");

        try (KeyStore store = KeyStore.open(target, false)) {
            files = RestoredFiles.of(store);
        }
        files.lines().forEach(lines::add);
    }

    /**
     * Restores with a key that was typed from paper.
     *
     * @param papers a file with the backup key, or with enough of its shares
     */
    public static KeyStoreRestore fromPaper(KeySource target, Path from, Path papers) {
        KeyBackupFile header = KeyBackupFile.header(from);
        return new KeyStoreRestore(
                target, from, header, PaperKeys.read(header.uuid(), TextFiles.read(papers, note -> {})));
    }

    /**
     * Restores with the key that the escrow servers release.
     *
     * @param site the file that names the escrow servers
     */
    public static KeyStoreRestore fromEscrow(KeySource target, Path from, Path site, Map<String, String> environment) {
        KeyBackupFile header = KeyBackupFile.header(from);
        String sealed = header.escrow();
        if (sealed == null) {
            throw new TenureException("The key of " + from + " was not escrowed. Give --key, with its key or shares.");
        }
        return new KeyStoreRestore(
                target,
                from,
                header,
                KeyEscrow.of(site, environment, target.clock()).release(header.uuid(), sealed));
    }

    /** The report where there is no database to learn from. */
    public WordedReport withoutDatabase() {
        return new WordedReport(
                Map.of("filesNotReplayed", files, "at", header.at()),
                lines.add("  " + LATER).list(),
                true);
    }

    /** The report after a replay of what the database knows. The new key store stands even if that fails. */
    public WordedReport after(Supplier<KeyRecovery.Report> replay) {
        KeyRecovery.Report report;
        try {
            report = replay.get();
        } catch (TenureException e) {
            return new WordedReport(
                    Map.of("filesNotReplayed", files, "at", header.at(), "notReplayed", String.valueOf(e.getMessage())),
                    lines.add("  Nothing was replayed from the database. " + e.getMessage())
                            .add("  " + LATER)
                            .list(),
                    true);
        }
        lines.add("  From the database: holds and erasures replayed: " + report.ordersReplayed()
                        + "; keys destroyed again: " + report.keysDestroyedAgain() + ".")
                .each("", report.notes())
                .each(
                        "",
                        report.differences() == 0
                                ? List.of()
                                : List.of(
                                        "Newer than these keys: " + Plural.count(report.differences(), "row")
                                                + ". If the old key store is lost, `tenure verify --repair` seals the live ones anew."))
                .add("  Restart the application, then take a data backup and a key backup.");
        return new WordedReport(
                new TreeMap<>(Map.of("filesNotReplayed", files, "at", header.at(), "replay", report)),
                lines.list(),
                true);
    }
}
