package dev.tenure.cli.internal.escrow;

import dev.tenure.cli.internal.ReportCommand;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.report.WordedReport;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure escrow enroll}, which admits a site to an escrow server. */
@Command(
        name = "enroll",
        description = "Admit a site to an escrow server, and print its token once.",
        footer = "%nExample: tenure escrow enroll clinic --dir /var/lib/tenure-escrow")
final class EnrollCommand extends ReportCommand {
    private record Report(String site, String token) {}

    @Parameters(paramLabel = "SITE", description = "The site's name.")
    String site = "";

    @Option(
            names = "--dir",
            required = true,
            paramLabel = "DIRECTORY",
            description = "The server's directory. It is made if missing.")
    Path directory = Path.of("");

    @Option(names = "--replace", description = "Give an enrolled site a new token. The old one ends at once.")
    boolean replace;

    @Override
    protected int run() {
        String token = Operations.escrow().enroll(directory, site, replace);
        return print(new WordedReport(
                new Report(site, token),
                List.of("Enrolled " + site + ". Its token cannot be shown again:", token),
                true));
    }
}
