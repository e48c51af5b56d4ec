package dev.tenure.internal.backup.keys;

import dev.tenure.TenureException;
import dev.tenure.internal.escrow.KeyEscrow;
import dev.tenure.internal.keys.backup.BackupKeyFileHolder;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.paper.PaperKeys;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import dev.tenure.internal.operations.host.KeyBackupRequest;
import dev.tenure.internal.operations.host.KeySplit;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Consumer;

/** Takes a key backup as a person asked for it, and prints backup keys for paper. */
public record KeyBackupRun(KeyStore store, Map<String, String> environment) {
    /** Puts the parts together: the escrow servers, the key file and the number to keep. */
    public KeyBackup prepare(KeyBackupRequest request) {
        int keep = request.keep();
        Path keyFile = request.keyFile();
        if (keep < 1) {
            throw new TenureException(
                    "--keep " + keep + " would forget the key of the backup that is being taken. Give 1 or more.");
        }
        if (keyFile != null && store.safety().warnings().contains(MasterKeyRotation.ELSEWHERE)) {
            throw new TenureException("A copy of the key store must not replace the backup key in " + keyFile + ". "
                    + MasterKeyRotation.ELSEWHERE);
        }
        return new KeyBackup(
                store,
                Optional.ofNullable(request.escrow())
                        .map(file ->
                                KeyEscrow.of(file, environment, store.source().clock()))
                        .map(servers -> entry -> {
                            KeyEscrow.Sealed sealed = servers.seal(entry.id(), entry.key());
                            return new KeyBackup.Escrowed(sealed.json(), sealed.until(), sealed.warnings());
                        }),
                keep,
                keyFile == null ? null : new BackupKeyFileHolder(keyFile));
    }

    /** A key for paper counts as handed out only once the report with it has been printed. */
    public void take(
            Path file,
            KeyBackupRequest request,
            @Nullable KeySplit paper,
            boolean retireHolders,
            Consumer<WordedReport> print) {
        List<String> papers = new ArrayList<>();
        KeyBackup backup = prepare(request);
        if (retireHolders) {
            store.backups().retireHolders();
        }
        KeyBackup.Report taken =
                backup.write(file, entry -> papers.addAll(paper == null ? List.of() : papers(entry, paper)));
        if (paper == null) {
            print.accept(
                    new WordedReport(new TreeMap<>(Map.of("backup", taken, "papers", papers)), lines(taken), true));
            return;
        }
        KeyBackup.Report report = new KeyBackup.Report(
                taken.id(),
                taken.file(),
                taken.at(),
                taken.escrowedUntil(),
                taken.forgotten(),
                taken.warnings().stream()
                        .filter(warning -> !warning.equals(KeySafety.KEY_NOT_HANDED_OUT))
                        .toList());
        List<String> lines = new ArrayList<>(lines(report));
        lines.addAll(printout(report.id(), paper, papers));
        print.accept(new WordedReport(new TreeMap<>(Map.of("backup", report, "papers", papers)), lines, true));
        store.backups().handOut(UUID.fromString(report.id()), null);
    }

    /**
     * Prints the key of a backup that the store still remembers.
     *
     * @param wanted the id in the header of the file {@code from}; empty for the newest backup
     */
    public void printKey(Optional<UUID> wanted, @Nullable Path from, KeySplit split, Consumer<WordedReport> print) {
        KeyBackups.Entry backup = store.backups().remembered().stream()
                .filter(entry -> wanted.map(entry.id()::equals).orElse(true))
                .findFirst()
                .orElseThrow(
                        () -> new TenureException(
                                wanted.isEmpty()
                                        ? "There is no key backup yet. Run `tenure keys backup`."
                                        : "The key of " + from
                                                + " has been forgotten, or it is another store's backup. Use the newest key backup."));
        List<String> papers = papers(backup, split);
        store.ledger()
                .append(
                        store.source().clock().instant(),
                        "backup-key-printed",
                        Map.of("id", backup.id().toString(), "shares", split.count()));
        print.accept(new WordedReport(
                new TreeMap<>(Map.of("id", backup.id().toString(), "papers", papers)),
                printout(backup.id().toString(), split, papers),
                true));
        store.backups().handOut(backup.id(), null);
    }

    private static List<String> papers(KeyBackups.Entry backup, KeySplit split) {
        return PaperKeys.print(backup.id(), backup.key(), split.threshold(), split.count());
    }

    private static List<String> printout(String backup, KeySplit split, List<String> papers) {
        return new ReportLines(
                        split.count() == 1
                                ? "The key of backup " + backup + ". Keep it on paper, and out of every log and backup:"
                                : "The key of backup " + backup + " in shares, of which any " + split.threshold()
                                        + " open it. Give each to another keeper:")
                .each("", papers)
                .list();
    }

    /** What is said of a key backup, whichever command took it. */
    public static List<String> lines(KeyBackup.Report report) {
        ReportLines lines =
                new ReportLines("Wrote key backup " + report.id() + " to " + report.file() + ", and read it back.");
        if (report.escrowedUntil() != null) {
            lines.add("  The escrow servers release its key until " + report.escrowedUntil() + ".");
        }
        report.forgotten()
                .forEach(old -> lines.add("  Forgot the key of backup " + old.id() + " of " + old.at() + "."
                        + (old.openUntil() != null ? " The escrow servers do by " + old.openUntil() + "." : "")
                        + (old.handedOut()
                                ? " Once the new key is on paper or in escrow, destroy any paper with the old: it brings purged values back."
                                : "")));
        return lines.each("warning: ", report.warnings()).list();
    }
}
