package dev.tenure.cli.internal;

import dev.tenure.Document;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** Where an export or a report goes, and in which format. */
final class DocumentOptions {
    @Option(
            names = "--out",
            paramLabel = "FILE",
            description =
                    "Write this file, which must not exist. One that ends in .json or .csv gets that format. Default: standard output.")
    @Nullable
    Path file;

    @Option(names = "--csv", description = "Write CSV. The default is one HTML page.")
    boolean csv;

    int write(ReportCommand command, Document document) {
        if (csv && command.json) {
            throw command.usage("Give either --csv or --json.");
        }
        String name = String.valueOf(file).toLowerCase(Locale.ROOT);
        Document.Format format = csv
                ? Document.Format.CSV
                : command.json || name.endsWith(".json")
                        ? Document.Format.JSON
                        : name.endsWith(".csv") ? Document.Format.CSV : Document.Format.HTML;
        if (file != null) {
            document.save(format, file);
            return command.print(
                    WordedReport.done(Map.of("file", file.toAbsolutePath().toString()), "Wrote " + file + "."));
        }
        document.write(format, command.out());
        if (command.out().checkError()) {
            throw new TenureException(
                    "The document was not written whole. Discard it, and check where the output goes.");
        }
        return CommandLine.ExitCode.OK;
    }
}
