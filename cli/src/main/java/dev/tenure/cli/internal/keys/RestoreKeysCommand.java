package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.cli.internal.DatabaseCommand;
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
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "restore",
        description = "Make a new key store from a key backup. With a database, replay what happened since.",
        footer = "%nExample: tenure keys restore --from monday.backup --key shares.txt --keys /var/lib/shop/keys")
final class RestoreKeysCommand extends DatabaseCommand {
    private static final String LATER =
            "Later holds and erasures are replayed by the first `tenure sweep` on the database that owns the keys.";

    @Option(names = "--from", required = true, paramLabel = "FILE", description = "The key backup.")
    Path from = Path.of("");

    @Option(
            names = "--key",
            paramLabel = "FILE",
            description = "A file with the backup key, or enough of its shares, as typed from paper.")
    @Nullable
    Path key;

    @Option(
            names = "--escrow",
            paramLabel = "SITE_FILE",
            description = "Have the escrow servers that this file names release the key.")
    @Nullable
    Path escrow;

    @Override
    public Integer call() {
        if ((key == null) == (escrow == null)) {
            throw usage("Give either --key or --escrow.");
        }
        KeySource target = settings().keys();
        KeyBackupFile header = KeyBackupFile.header(from);
        Key backupKey = key != null
                ? PaperKeys.read(header.uuid(), TextFiles.read(key, note -> {}))
                : released(header, Objects.requireNonNull(escrow));
        KeyBackupFile.check(from, backupKey);
        Instant until =
                Optional.ofNullable(header.escrow()).map(KeyEscrow::until).orElse(null);
        KeyBackupFile.read(
                from,
                backupKey,
                image -> KeyStoreRelocation.restore(
                        target, new KeyBackups.Entry(header.uuid(), header.at(), backupKey), until, image));
        ReportLines lines =
                new ReportLines("Restored the key store in " + target + " as it was on " + header.at() + ".");
        RestoredFiles files;
        try (KeyStore store = KeyStore.open(target, false)) {
            files = RestoredFiles.of(store);
        }
        files.lines().forEach(lines::add);
        if (!hasDatabase() || !isSetUp()) {
            return print(
                    Map.of("filesNotReplayed", files, "at", header.at()),
                    lines.add("  " + LATER).list(),
                    true);
        }
        try {
            return withEngine((engine, transactions) ->
                    replay(header, files, new KeyRecovery(engine.maintenance()).run(), lines));
        } catch (TenureException e) {
            return print(
                    Map.of("filesNotReplayed", files, "at", header.at(), "notReplayed", String.valueOf(e.getMessage())),
                    lines.add("  Nothing was replayed from the database. " + e.getMessage())
                            .add("  " + LATER)
                            .list(),
                    true);
        }
    }

    private Key released(KeyBackupFile header, Path site) {
        String sealed = header.escrow();
        if (sealed == null) {
            throw new TenureException("The key of " + from + " was not escrowed. Give --key, with its key or shares.");
        }
        return KeyEscrow.of(site, environment(), clock()).release(header.uuid(), sealed);
    }

    private int replay(KeyBackupFile header, RestoredFiles files, KeyRecovery.Report report, ReportLines lines) {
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
        return print(
                new TreeMap<>(Map.of("filesNotReplayed", files, "at", header.at(), "replay", report)),
                lines.list(),
                true);
    }
}
