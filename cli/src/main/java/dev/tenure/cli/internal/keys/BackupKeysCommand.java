package dev.tenure.cli.internal.keys;

import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeyStore;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "backup",
        description = "Write the keys and the ledger under a fresh backup key, then forget older backup keys.",
        footer = "%nExample: tenure keys backup --out /mnt/keys/monday.backup --split 3/5")
final class BackupKeysCommand extends CurrentKeysCommand {
    @Option(
            names = "--out",
            required = true,
            paramLabel = "FILE",
            description = "The file to write. It must not exist.")
    Path out = Path.of("");

    @Option(names = "--print", description = "Print the backup key, for paper.")
    boolean print;

    @Option(
            names = "--split",
            paramLabel = "K/N",
            converter = Split.Converter.class,
            description = "Print it as N shares, of which any K give it back.")
    @Nullable
    Split split;

    @Option(
            names = "--retire-holders",
            description = "The keys that earlier holders were given are destroyed, so forget their backups too.")
    boolean retireHolders;

    @Mixin
    KeyBackupOptions options = new KeyBackupOptions();

    @Override
    public Integer call() {
        Optional<Split> paper =
                Optional.ofNullable(split).or(() -> Optional.of(Split.WHOLE).filter(whole -> print));
        checkKeysAreCurrent();
        return withKeys(false, store -> {
            List<String> papers = new ArrayList<>();
            KeyBackup backup = options.on(store, environment());
            if (retireHolders) {
                store.backups().retireHolders();
            }
            KeyBackup.Report report = backup.write(
                    out, entry -> papers.addAll(paper.map(how -> how.of(entry)).orElse(List.of())));
            return paper.isEmpty()
                    ? print(new TreeMap<>(Map.of("backup", report, "papers", papers)), KeyBackupLines.of(report), true)
                    : printed(store, report, paper.get(), papers);
        });
    }

    /** The key counts as handed out only once it has been written. */
    private int printed(KeyStore store, KeyBackup.Report taken, Split how, List<String> papers) {
        KeyBackup.Report report = new KeyBackup.Report(
                taken.id(),
                taken.file(),
                taken.at(),
                taken.escrowedUntil(),
                taken.forgotten(),
                taken.warnings().stream()
                        .filter(warning -> !warning.equals(KeySafety.KEY_NOT_HANDED_OUT))
                        .toList());
        List<String> lines = new ArrayList<>(KeyBackupLines.of(report));
        lines.addAll(how.printout(report.id(), papers));
        int status = print(new TreeMap<>(Map.of("backup", report, "papers", papers)), lines, true);
        store.backups().handOut(UUID.fromString(report.id()), null);
        return status;
    }
}
