package dev.tenure.cli.internal;

import dev.tenure.internal.engine.Backup;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "backup",
        description = "Settle outside writes, then dump the database without the live rows of policed tables.",
        footer = "%nExample: tenure backup --out monday.dump")
final class BackupCommand extends DatabaseCommand {

    @Option(names = "--out", paramLabel = "FILE", description = "The file to write. It must not exist.")
    @Nullable
    Path out;

    @Option(names = "--plan", description = "Print the steps for a backup job of your own instead.")
    boolean plan;

    @Override
    public Integer call() {
        Path file = out;
        if (plan == (file != null)) {
            throw usage("Give either --out FILE or --plan.");
        }
        return withEngine((engine, transactions) -> {
            Backup backup =
                    new Backup(engine, engine.installation().home().dialect().dumps(url(), transactions));
            if (file == null) {
                String steps = backup.plan();
                return print(Map.of("plan", steps), steps.lines().toList(), true);
            }
            Backup.Report report = backup.write(file);
            return print(
                    report,
                    new Lines("Wrote " + file + ": " + report.bytes() + " bytes, with the shadows of "
                                    + Lines.count(report.rows(), "row") + " and "
                                    + Lines.count(report.snapshots(), "snapshot") + ".")
                            .each(
                                    "",
                                    report.repaired() == 0
                                            ? List.of()
                                            : List.of("First settled " + Lines.count(report.repaired(), "difference")
                                                    + " from writes outside Hibernate."))
                            .each("damaged: ", report.warnings())
                            .list(),
                    report.warnings().isEmpty());
        });
    }
}
