package dev.tenure.cli.internal.keys;

import dev.tenure.cli.internal.KeysOnlyCommand;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "backup",
        description = "Write the keys and the ledger under a fresh backup key, then forget older backup keys.",
        footer = "%nExample: tenure keys backup --out /mnt/keys/monday.backup --split 3/5")
final class BackupKeysCommand extends KeysOnlyCommand {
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

    @Mixin
    KeyBackupOptions options = new KeyBackupOptions();

    @Override
    public Integer call() {
        Optional<Split> paper =
                Optional.ofNullable(split).or(() -> Optional.of(Split.WHOLE).filter(whole -> print));
        return withKeys(false, store -> {
            List<String> papers = new ArrayList<>();
            KeyBackup.Report report = options.on(store, environment())
                    .write(
                            out,
                            entry -> papers.addAll(
                                    paper.map(how -> how.of(entry)).orElse(List.of())));
            List<String> lines = new ArrayList<>(report.lines());
            paper.ifPresent(how -> lines.addAll(how.printout(report.id(), papers)));
            return print(new TreeMap<>(Map.of("backup", report, "papers", papers)), lines, true);
        });
    }
}
