package dev.tenure.cli.internal;

import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.Texts;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure sql}, which runs statements of the policy language. */
@Command(
        name = "sql",
        description =
                "Create, drop and list policies, purge by one, and query the archive. The first policy sets Tenure up.",
        footer = {
            "%nExamples:",
            "  tenure sql -c \"CREATE PURGE old AS SELECT phone FROM customer",
            "                 WHERE left_on < now() - INTERVAL '2 years'\"",
            "  tenure sql -f policies.sql --dry-run",
            "  tenure sql -c 'SELECT ARCHIVE * FROM invoice WHERE invoice_id = 7'"
        })
final class SqlCommand extends DatabaseCommand {
    @Option(names = "-c", paramLabel = "STATEMENT", description = "A statement to run. It may be repeated.")
    List<String> statements = new ArrayList<>();

    @Option(names = "-f", paramLabel = "FILE", description = "A file of statements, in UTF-8, UTF-16 or Windows-1252.")
    @Nullable
    Path file;

    @Option(names = "--dry-run", description = "Only say what CREATE, DROP and PURGE would do.")
    boolean dryRun;

    @Option(
            names = "--zone",
            paramLabel = "ZONE",
            description = "With the first policy: the time zone of the calendar. Default: UTC.")
    String zone = "";

    @Option(
            names = "--year-end",
            paramLabel = "MM-DD",
            description = "With the first policy: the year's last day. Default: 12-31.")
    String yearEnd = "";

    @Override
    protected int run() {
        if ((file == null) == statements.isEmpty()) {
            throw usage("Give either -c STATEMENT or -f FILE.");
        }
        List<String> notes = new ArrayList<>();
        String script = file != null ? Texts.read(file, notes::add) : String.join("\n;", statements);
        return print(operations().policies().run(script, dryRun, !zone.isEmpty(), !yearEnd.isEmpty(), notes));
    }

    @Override
    protected Map<String, Object> settings() {
        Map<String, Object> settings = new HashMap<>(super.settings());
        settings.putAll(Map.of(TenureSettings.ZONE, zone, TenureSettings.YEAR_END, yearEnd));
        return settings;
    }
}
