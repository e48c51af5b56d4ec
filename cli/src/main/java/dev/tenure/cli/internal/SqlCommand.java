package dev.tenure.cli.internal;

import dev.tenure.StatementResult;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.common.TextFiles;
import dev.tenure.internal.common.TextTable;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.engine.StandaloneHost;
import dev.tenure.internal.engine.statements.ScriptRunner;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Script;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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
    public Integer call() {
        if ((file == null) == statements.isEmpty()) {
            throw usage("Give either -c STATEMENT or -f FILE.");
        }
        List<String> lines = new ArrayList<>();
        List<Instruction> script =
                Script.parse(file != null ? TextFiles.read(file, lines::add) : String.join("\n;", statements));
        Settings settings = settings(Map.of(TenureSettings.ZONE, zone, TenureSettings.YEAR_END, yearEnd));
        try (KeptConnection connection = KeptConnection.toExisting(url());
                StandaloneHost host = new StandaloneHost(new OwnTransactions(connection), settings)) {
            host.engine()
                    .ifPresent(engine -> checkCalendar(
                            engine.installation().catalog().definition().declarations(), settings));
            List<StatementResult> results = new ScriptRunner(host, true).run(script, dryRun);
            for (StatementResult result : results) {
                result.messages()
                        .forEach(message ->
                                lines.add((message.equals(result.messages().get(0)) ? "" : "  ") + message));
                lines.addAll(result.columns().isEmpty() ? List.of() : TextTable.of(result.columns(), result.rows()));
            }
            if (dryRun) {
                lines.add("This was a dry run, and changed no policy and purged nothing.");
            } else if (script.stream().anyMatch(Instruction.CreatePolicy.class::isInstance)
                    && host.engine()
                            .filter(engine -> !engine.spaces().run(Workspace::guarded))
                            .isPresent()) {
                lines.add(
                        "If anything but a Hibernate application with Tenure writes to these tables, run `tenure guard install`.");
            }
            return print(Map.of("results", results), lines, true);
        }
    }

    private void checkCalendar(Declarations stored, Settings given) {
        if ((!zone.isEmpty() && !given.zone().equals(stored.zone()))
                || (!yearEnd.isEmpty() && !given.yearEnd().equals(stored.yearEnd()))) {
            throw new TenureException("This database's calendar is " + stored.zone() + " with years ending "
                    + stored.yearEnd() + ", and another would move its dates. Leave out --zone and --year-end.");
        }
    }
}
